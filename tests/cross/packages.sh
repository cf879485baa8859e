# shellcheck shell=bash disable=SC2154 # the variables are those of run.sh
# Sourced by run.sh: makes the packages for the other platforms, and uses them under the emulators.

declare -A runtimes=([windows]=win-x64 [arm]=linux-arm)

# Makes the bundle of $platform, in $cross/bundles.
build_bundle() {
    local bundle=$cross/bundles/${runtimes[$platform]}
    say "Building for $platform: the bundle"
    build "$folder/bundle" --toolchain "$toolchain" -DCMAKE_FIND_ROOT_PATH="$folder/prefix" \
        -DUATAP_BUNDLE=ON
    rm -rf "$bundle"
    quietly cmake --install "$folder/bundle" --prefix "$bundle" --strip
}

# Leaves the wheels and the NuGet package in $cross/packages.
check_packages() {
    say "The wheels and the NuGet package"
    install_packages ccache python3-pip python3-venv python3-setuptools-whl python3-wheel-whl \
        mono-devel
    rm -rf "$cross/packages"
    start_plant
    UATAP_CROSS=$cross UATAP_PLATFORMS="${platforms[*]}" PLANT_URL=$url \
        /usr/bin/python3 -m pytest -q -p no:cacheprovider tests/packages/other_platforms.py
}
