#!/usr/bin/env bash
# Builds the benchmarks and runs the one named as an argument, or all of them.
set -euo pipefail
cd "$(dirname "$0")/../.."
cmake --preset bench --log-level=WARNING >/dev/null
output=$(cmake --build --preset bench 2>&1) || { echo "$output" >&2 && exit 1; }
programs=build-bench/tests/bench
# These take minutes, so in full they run only by name.
case ${1-} in
archive | soak) exec "$programs/$1/uatap_bench_$1" "${@:2}" ;;
stores) exec /usr/bin/python3 -B tests/bench/stores/compare.py "$programs/uatap_feed" "${@:2}" ;;
bindings) exec /usr/bin/python3 -B tests/bench/bindings/compare.py build-bench "${@:2}" ;;
rival)
    "$programs/uatap_bench" floor
    exec /usr/bin/python3 -B tests/bench/rival/compare.py "$programs/rival" "${@:2}"
    ;;
--quick)
    /usr/bin/python3 -B tests/bench/rival/compare.py "$programs/rival" --quick
    for name in archive soak; do "$programs/$name/uatap_bench_$name" --quick; done
    /usr/bin/python3 -B tests/bench/bindings/compare.py build-bench --quick
    ;;
esac
exec "$programs/uatap_bench" "$@"
