#!/usr/bin/env bash
# Builds the tests that have threads with ThreadSanitizer and runs them. Any race fails its test.
set -euo pipefail
cd "$(dirname "$0")/../.."
cmake --preset threads --log-level=WARNING >/dev/null
output=$(cmake --build --preset threads 2>&1) || { grep -v '^\[' <<<"$output" && exit 1; }
export TSAN_OPTIONS=halt_on_error=1

# Older sanitizers cannot place their shadow memory among the random addresses of newer kernels.
launcher=(setarch -R)
"${launcher[@]}" true 2>/dev/null || launcher=(env)

if output=$("${launcher[@]}" build-threads/tests/race 2>&1) || [[ $output != *"data race"* ]]; then
    printf 'ThreadSanitizer missed a race that is there on purpose:\n%s\n' "$output" >&2
    exit 1
fi
"${launcher[@]}" ctest --test-dir build-threads --label-regex threads --no-tests=error \
    --output-on-failure --parallel 4
