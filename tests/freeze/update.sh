#!/usr/bin/env bash
# Freezes what has been added to the public interface. It refuses to change what is frozen.
set -euo pipefail
# shellcheck source=examples/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../../examples/setup.sh"
cd "$root"

install_tools abigail-tools check ninja-build pkg-config python3 \
    libmariadb-dev libpq-dev libcurl4-openssl-dev libmosquitto-dev
cmake --preset sanitize --log-level=WARNING
cmake --build --preset sanitize --target uatap_cli uatap_shared uatap_record_shared
/usr/bin/python3 -B tests/freeze/update.py
UATAP_FREEZE=1 bindings/csharp/tests/run.sh --filter FrozenTests
git status --short tests/freeze/frozen
