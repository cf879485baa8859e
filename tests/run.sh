#!/usr/bin/env bash
# Installs what the tests need and runs the stages named as arguments, or all of them.
# shellcheck disable=SC2119 # the plant needs no flags here
set -euo pipefail
# shellcheck source=examples/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/../examples/setup.sh"
cd "$root"

# Each list has its longest first. Those that mostly wait for a server get the processor when they
# want it, and those that mostly compile take what is left.
waiting=(cli unit viewer csharp pytest demo examples)
computing=(tidy packages install freeze fuzz threads bench format shell javascript python)
stages=("${waiting[@]}" "${computing[@]}")
results=$root/build-results
jobs=$(getconf _NPROCESSORS_ONLN)
# The one that sees Debian's packages; another may come first on the PATH.
python=/usr/bin/python3
export PYTHONDONTWRITEBYTECODE=1 UBSAN_OPTIONS=print_stacktrace=1

# Lists the project's files with any of the given names, each ended by a NUL.
sources() {
    local name
    for name; do
        find .ci include src bindings/csharp/tests examples fuzz tests -name node_modules -prune -o \
            -type f -name "$name" -print0
    done
}

configure() {
    flock "$results/$1.lock" cmake --preset "$1" --log-level=WARNING >/dev/null
}

# Builds a preset, or only the given targets of it. It prints nothing unless that fails.
build() {
    local preset=$1 output
    shift
    configure "$preset"
    output=$(flock "$results/$preset.lock" cmake --build --preset "$preset" ${1:+--target} "$@" 2>&1) ||
        die "the build failed: $(grep -v '^\[' <<<"$output")"
}

run_pytest() {
    PATH=$(dirname "$node"):$PATH "$python" -m pytest -q -p no:cacheprovider "$@"
}

stage_format() {
    sources '*.[ch]' '*.cpp' | xargs -0 clang-format --dry-run --Werror
}

stage_shell() {
    sources '*.sh' run | xargs -0 shellcheck --external-sources
}

stage_javascript() {
    (cd "$plant" && "$node" node_modules/eslint/bin/eslint.js --max-warnings 0 .)
}

stage_python() {
    sources '*.py' | xargs -0 "$python" -m flake8
    sources '*.py' | sed -z '/^tests\//d; /^examples\/viewer\//d' |
        xargs -0 -r "$python" -m mypy --strict
    "$python" -m flake8 bindings/python
    "$python" -m mypy --strict bindings/python/src/uatap bindings/python/examples
}

# The fuzz preset compiles every C file, and with Clang, so its warnings are checked here too.
# Those for Windows need its headers, so tests/cross/run.sh checks them. One needs open62541's.
stage_tidy() {
    configure fuzz
    local rival='/open62541\.c$/d'
    ! grep -q 'open62541\.c"' build-fuzz/compile_commands.json || rival=
    sources '*.c' | sed -z -e '/_win32\.c$/d' -e "$rival" |
        xargs -0 -n 4 -P "$jobs" clang-tidy --quiet -p build-fuzz 2>&1 |
        sed '/^[0-9]* warnings\? generated\.$/d'
}

stage_unit() {
    build sanitize
    PATH=$(dirname "$node"):$PATH ctest --preset sanitize --parallel "$jobs"
}

stage_cli() {
    build sanitize uatap_cli uatap_odd_rows
    UATAP=$root/build-sanitize/uatap run_pytest tests/cli
}

stage_pytest() {
    build bench uatap_shared uatap_record_shared
    UATAP_LIBRARY_PATH=$root/build-bench run_pytest bindings/python/tests
}

stage_examples() {
    build sanitize examples/all
    start_plant
    UATAP_EXAMPLES=$root/build-sanitize/examples PLANT_URL=$url run_pytest tests/examples
}

stage_install() {
    start_plant
    PLANT_URL=$url run_pytest tests/install
}

stage_freeze() {
    build sanitize uatap_cli uatap_shared uatap_record_shared
    run_pytest tests/freeze
}

stage_csharp() {
    build bench uatap_shared uatap_record_shared
    UATAP_LIBRARY_PATH=$root/build-bench bindings/csharp/tests/run.sh
}

stage_viewer() {
    build bench uatap_shared uatap_record_shared uatap_cli
    PATH=$(dirname "$node"):$PATH UATAP_LIBRARY_PATH=$root/build-bench examples/viewer/tests/run.sh
}

stage_packages() {
    start_plant
    PLANT_URL=$url run_pytest tests/packages
}

stage_fuzz() {
    build fuzz
    fuzz/run.sh
}

stage_threads() {
    tests/threads/run.sh
}

stage_demo() {
    (cd / && "$root/examples/demo.sh")
    run_pytest tests/demo
}

stage_bench() {
    tests/bench/run.sh --quick
}

for stage; do
    [[ " ${stages[*]} " == *" $stage "* ]] || die "no stage is called $stage. They are: ${stages[*]}"
done
(($# == 0)) || stages=("$@")

install_tools libmariadb-dev libpq-dev libcurl4-openssl-dev libmosquitto-dev \
    mariadb-server postgresql influxdb influxdb-client mosquitto mosquitto-clients openssl \
    git ccache xz-utils python3-pip python3-venv python3-setuptools-whl python3-wheel-whl \
    g++ binutils ninja-build pkg-config check clang clang-format clang-tidy \
    libclang-rt-dev libleveldb-dev llvm shellcheck python3 python3-flake8 python3-mypy python3-pytest \
    python3-numpy python3-pandas python3-matplotlib chromium chromium-driver python3-selenium \
    abigail-tools man-db groff-base zsh fish
install_plant --include=dev

run_apart() (
    set -e
    trap stop_plant EXIT
    "$1"
)

# Prints a stage's output and its outcome. It must not be called as a condition, where the shell
# would ignore -e inside the stage.
run_stage() {
    local status TIMEFORMAT="$1 took %0R s, and %0U + %0S s of CPU"
    say "$1"
    set +e
    time run_apart "stage_$1"
    status=$?
    set -e
    ((status != 0)) || touch "$results/$1/passed"
    echo "$1: $( ((status == 0)) && echo ok || echo FAILED)"
}

# Runs those of the given stages that are wanted and that no other lane has taken.
run_lane() {
    local stage
    renice -n "$1" -p "$BASHPID" >/dev/null 2>&1 || true
    for stage in "${@:2}"; do
        if [[ " ${stages[*]} " == *" $stage "* ]] && mkdir "$results/$stage" 2>/dev/null; then
            run_stage "$stage" </dev/null &>"$results/$stage/output" 3>&-
            flock "$results/output.lock" cat "$results/$stage/output"
        fi
    done
}

rm -rf "$results"
mkdir "$results"
say "Running: ${stages[*]}. Each prints when it ends."
# As a pipeline, because what a shell starts with & ignores Ctrl-C.
{
    run_lane 0 "${waiting[@]}" >&3 | run_lane 0 "${waiting[@]}" >&3 |
        run_lane 19 "${computing[@]}" >&3 | run_lane 19 "${computing[@]}" >&3
} 3>&1

failed=()
for stage in "${stages[@]}"; do
    [[ -e $results/$stage/passed ]] || failed+=("$stage")
done
say "Done in $SECONDS s${failed[*]:+. Failed: ${failed[*]}}"
echo "stages: $((${#stages[@]} - ${#failed[@]})) passed, ${#failed[@]} failed"
((${#failed[@]} == 0))
