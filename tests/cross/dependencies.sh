# shellcheck shell=bash
# Sourced by run.sh: builds Debian's sources of the dependencies for another platform.
# shellcheck disable=SC2154 # run.sh sets the variables

sources=$cross/sources

# apt-get, with this machine's sources as deb-src entries and with lists of its own.
apt_get_source() {
    apt-get -qq -o Dir::Etc::SourceList=/dev/null -o Dir::Etc::SourceParts="$sources/apt/parts" \
        -o Dir::State::Lists="$sources/apt/lists" -o Dir::Cache="$sources/apt" \
        -o APT::Sandbox::User="$(id -un)" "$@" </dev/null
}

list_sources() {
    local list parts file
    eval "$(apt-config shell list Dir::Etc::SourceList/f parts Dir::Etc::SourceParts/d)"
    mkdir -p "$sources/apt/parts" "$sources/apt/lists/partial"
    for file in "$list" "$parts"*.list "$parts"*.sources; do
        [[ ! -f $file ]] || sed -E '/^\s*deb-src\s/d; s/^\s*deb\s/deb-src /; s/^Types:.*/Types: deb-src/' \
            "$file" >"$sources/apt/parts/${file##*/}"
    done
    # A third-party entry without sources fails the update, though the others are enough.
    apt_get_source update || true
}

fetch_sources() {
    local package
    [[ ! -e $sources/done ]] || return 0
    say "Fetching with apt-get source: mbedtls, SQLite and Check, into $sources"
    rm -rf "$sources"
    list_sources
    for package in mbedtls sqlite3 check; do
        (cd "$sources" && apt_get_source source --only-source "$package" >/dev/null &&
            mv "$package"-*/ "$package") || die "apt-get could not fetch the source of $package"
    done
    (cd "$sources/sqlite3" && quietly ./configure --disable-tcl && quietly make sqlite3.c)
    touch "$sources/done"
}

# Builds and installs the CMake project in a folder of the sources.
build_dependency() {
    local name=$1 build=$folder/dependencies/$1
    shift
    [[ ! -e $build/done ]] || return 0
    say "Building for $platform: $name"
    quietly cmake -G Ninja -B "$build" --toolchain "$toolchain" -DCMAKE_BUILD_TYPE=Release \
        -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_INSTALL_PREFIX="$folder/prefix" \
        -DCMAKE_INSTALL_LIBDIR=lib "$@"
    quietly cmake --build "$build" --target install --parallel "$jobs"
    touch "$build/done"
}

build_dependencies() {
    fetch_sources
    build_dependency libraries -S "$root/tests/cross/libraries" -DSOURCES="$sources"
    build_dependency check -S "$sources/check" -DBUILD_TESTING=OFF -DCMAKE_BUILD_TYPE=Debug
}
