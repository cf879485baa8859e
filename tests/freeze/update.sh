#!/usr/bin/env bash
# Freezes what has been added to the public interface. It refuses to change what is frozen,
# and makes anew any description, or the folder of stored files, that is missing.
set -euo pipefail
# shellcheck source=examples/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../examples/setup.sh"
cd "$root"

install_tools abigail-tools check ninja-build pkg-config python3 \
    libmariadb-dev libpq-dev libcurl4-openssl-dev libmosquitto-dev
# The descriptions need debug information; neither .NET nor faketime gets on with the sanitizers.
for preset in sanitize bench; do
    cmake --preset "$preset" --log-level=WARNING
    cmake --build --preset "$preset" --target uatap_cli uatap_shared uatap_record_shared
done

mkdir -p tests/freeze/frozen
/usr/bin/python3 -B tests/freeze/update.py
UATAP_FREEZE=1 UATAP_LIBRARY_PATH=build-bench bindings/csharp/tests/run.sh --filter FrozenTests

if [[ ! -d tests/freeze/stored ]]; then
    install_tools faketime mariadb-server postgresql openssl
    # shellcheck disable=SC2119 # npm needs no flags here
    install_plant
    PATH=$(dirname "$node"):$PATH /usr/bin/python3 -B tests/cli/make_stored.py build-bench/uatap
fi
git status --short tests/freeze
