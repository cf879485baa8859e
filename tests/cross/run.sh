#!/usr/bin/env bash
# Cross-builds for the platforms named as arguments, or for all, and tests them under emulators.
set -euo pipefail
# shellcheck source=examples/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../examples/setup.sh"
cd "$root"

cross=$root/build-cross
jobs=$(getconf _NPROCESSORS_ONLN)
declare -A toolchains=([windows]=windows-x64 [arm]=linux-armhf)
declare -A packages=(
    [windows]="gcc-mingw-w64-x86-64-win32 wine wine64 clang-tidy"
    [arm]="gcc-arm-linux-gnueabihf libc6-dev-armhf-cross qemu-user faketime"
)
export PYTHONDONTWRITEBYTECODE=1 LC_ALL=C.UTF-8
export WINEPREFIX=$cross/windows/wine WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml='

# shellcheck source=tests/cross/dependencies.sh
source tests/cross/dependencies.sh
# shellcheck source=tests/cross/packages.sh
source tests/cross/packages.sh

# Prints a command's output only if it fails.
quietly() {
    local output
    output=$("$@" 2>&1) || die "$1 failed: $(grep -v '^\[' <<<"$output")"
}

# Builds the project in a folder, with the given flags for CMake.
build() {
    quietly cmake -G Ninja -S "$root" -DUATAP_WERROR=ON -B "$@"
    quietly cmake --build "$1" --parallel "$jobs"
}

# Wine's services outlive the program that starts them, and would keep its pipes open.
start_wine() {
    mkdir -p "$WINEPREFIX"
    trap 'stop_plant; wineserver --kill --wait || true' EXIT
    wineserver --persistent &>"$cross/windows/wine.log" </dev/null
    wine wineboot &>>"$cross/windows/wine.log" </dev/null ||
        die "Wine did not start: $(cat "$cross/windows/wine.log")"
}

# MinGW's own macros paste a lower-case l to numbers, which one check would blame on us.
lint_for_windows() {
    clang-tidy --quiet -p "$folder/build" --checks=-cert-dcl16-c \
        --extra-arg=--target=x86_64-w64-mingw32 src/os/*_win32.c || failed+=("clang-tidy")
}

run_unit_tests() {
    local flags=(--parallel "$jobs" --output-on-failure --no-tests=error)
    say "Unit tests for $platform"
    if [[ $platform == arm ]]; then
        echo "left out: test_os_text: this C library has no modules for iconv"
        flags+=(--exclude-regex '^test_os_text$')
    fi
    ctest --test-dir "$folder/build" "${flags[@]}" || failed+=("the unit tests for $platform")
    sed -n '/^left out: /p' "$folder/build/Testing/Temporary/LastTest.log" | sort -u
}

platforms=("$@")
(($#)) || platforms=(windows arm)
needed=(dpkg-dev xz-utils tcl ninja-build python3 python3-pytest)
for platform in "${platforms[@]}"; do
    [[ ${toolchains[$platform]:-} ]] || die "no platform is called $platform. They are: windows arm"
    read -r -a own <<<"${packages[$platform]}"
    needed+=("${own[@]}")
done
install_tools "${needed[@]}"
install_plant --include=dev
PATH=$(dirname "$node"):$PATH

failed=()
for platform in "${platforms[@]}"; do
    folder=$cross/$platform
    toolchain=$root/src/package/toolchains/${toolchains[$platform]}.cmake
    build_dependencies
    say "Building for $platform: uatap and its tests"
    build "$folder/build" --toolchain "$toolchain" -DCMAKE_FIND_ROOT_PATH="$folder/prefix" \
        -DUATAP_TESTS=ON -DUATAP_EXAMPLES=ON -DCMAKE_EXPORT_COMPILE_COMMANDS=ON
    [[ $platform != windows ]] || start_wine
    [[ $platform != windows ]] || lint_for_windows
    run_unit_tests
    build_bundle
done

say "Recordings of the plant, and their files on the other platforms"
build "$cross/native/build" -DCMAKE_BUILD_TYPE=Debug
UATAP_CROSS=$cross UATAP_PLATFORMS="${platforms[*]}" PYTHONPATH=tests/cli \
    /usr/bin/python3 -m pytest -q -p no:cacheprovider tests/cross || failed+=("the recordings")
check_packages || failed+=("the packages")

((${#failed[@]} == 0)) || die "these failed: $(printf '%s; ' "${failed[@]}")after $SECONDS s"
say "Passed in $SECONDS s: ${platforms[*]}"
