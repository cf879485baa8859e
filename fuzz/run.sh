#!/usr/bin/env bash
# usage: run.sh [coverage | pack] [TARGET...] [-FLAG...]
# Runs the targets, or all of them, on fresh seeds and the corpus. docs/fuzzing.md explains it.
set -euo pipefail
root=$(cd "$(dirname "$0")/.." && pwd)
corpus=$root/build-fuzz/corpus
packed=$root/fuzz/corpus.tar.xz
declare -A longest=([archive]=2048 [channel]=4096 [client]=32768 [import]=4096 [recorder]=8192
    [services]=4096 [structures]=8192 [values]=1024)

action=fuzz build=build-fuzz targets=() flags=()
for argument; do
    case $argument in
    coverage) action=coverage build=build-coverage ;;
    pack) action=pack ;;
    -*) flags+=("$argument") ;;
    *) targets+=("$argument") ;;
    esac
done
((${#targets[@]})) || mapfile -t targets < <(printf '%s\n' "${!longest[@]}" | sort)

# The targets write and sync files in their working folder, which is quicker in memory.
work=$(mktemp -d -p /dev/shm 2>/dev/null || mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
mkdir -p kept "$corpus"
tar -xJf "$packed" -C kept
cp -r kept/. "$corpus/"

# SQLite asks for up to 65 MB when a damaged cell claims 4 GB, before it finds the damage.
run() {
    local target=$1
    shift
    "$root/$build/fuzz/fuzz_$target" -timeout=25 -malloc_limit_mb=72 -print_funcs=0 \
        -max_len="${longest[$target]}" -artifact_prefix="$root/build-fuzz/$target-" "$@"
}

# Shows what libFuzzer says only if it fails.
run_quietly() {
    run "$@" 2>log || { cat log >&2 && return 1; }
}

replay() {
    run_quietly "$1" -runs=0 "$corpus/$1" "$1"
    echo "$1: $(find "$corpus/$1/" "$1" -type f | wc -l) inputs"
}

fuzz() {
    if ((${#flags[@]})); then
        run "$1" -print_final_stats=1 "${flags[@]}" "$corpus/$1" "$1"
    else
        replay "$1"
    fi
}

coverage() {
    LLVM_PROFILE_FILE=$work/$1.profraw replay "$1" >&2
}

# Keeps the smallest inputs that reach a branch which the seeds do not.
pack() {
    rm -rf "kept/$1"
    cp -r "$1" kept/
    run_quietly "$1" -merge=1 -use_counters=0 "kept/$1" "$corpus/$1"
    find "$1" -type f -printf 'kept/%p\0' | xargs -0 rm
}

print_coverage() {
    llvm-profdata merge -o all.profdata ./*.profraw
    local objects=("${targets[@]/#/-object=$root/$build/fuzz/fuzz_}")
    llvm-cov export -format=lcov -instr-profile=all.profdata "${objects[0]#-object=}" \
        "${objects[@]:1}" >"$root/$build/lines.lcov"
    printf '| Folder | Lines | Reached |\n|---|---|---|\n'
    awk -F: -v src="$root/src/" '
        $1 == "SF" { folder = index($2, src) == 1 ? substr($2, length(src) + 1) : ""
                     sub("/[^/]*$", "", folder) }
        $1 == "LF" && folder { lines[folder] += $2 }
        $1 == "LH" && folder { reached[folder] += $2 }
        END { for (f in lines) printf "| `%s` | %d | %.1f%% |\n", f, lines[f], 100 * reached[f] / lines[f] }
    ' "$root/$build/lines.lcov" | sort
}

for target in "${targets[@]}"; do
    [[ ${longest[$target]:-} ]] || { echo "no target is called $target" >&2 && exit 2; }
    mkdir -p "$target" "$corpus/$target"
    LLVM_PROFILE_FILE=/dev/null "$root/$build/fuzz/fuzz_$target" --seeds="$target"
    "$action" "$target"
done
case $action in
coverage) print_coverage ;;
pack) tar -C kept --sort=name --mtime=@0 --owner=0 --group=0 -cf - . | xz -9e >"$packed" ;;
esac
