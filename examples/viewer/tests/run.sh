#!/usr/bin/env bash
# Lints and tests the viewer. `tests/run.sh viewer` installs and builds what this needs.
# UATAP_LIBRARY_PATH names the folder of the libraries and the command. Arguments go to pytest.
set -euo pipefail
: "${UATAP_LIBRARY_PATH:?set it to the folder that uatap was built in}"
UATAP_LIBRARY_PATH=$(cd "$UATAP_LIBRARY_PATH" && pwd)
cd "$(dirname "${BASH_SOURCE[0]}")/.."
export UATAP_LIBRARY_PATH PYTHONDONTWRITEBYTECODE=1
# The one that sees Debian's packages.
python=/usr/bin/python3

node ../plant/node_modules/eslint/bin/eslint.js --max-warnings 0 .
"$python" -m flake8 --config ../../.flake8 src tests ./*.py
MYPYPATH=../../bindings/python/src "$python" -m mypy --strict src fetch_uplot.py
"$python" fetch_uplot.py
"$python" -m pytest -q -p no:cacheprovider tests "$@"
