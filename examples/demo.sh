#!/usr/bin/env bash
# Builds uatap, records a simulated plant, also through a cut of the link, and shows what was stored.
# With --viewer it opens the viewer on the plant instead. Later arguments are the viewer's.
set -euo pipefail
# shellcheck source=examples/setup.sh
source "$(dirname "${BASH_SOURCE[0]}")/setup.sh"

demo=$root/.demo
uatap=$demo/build/uatap
database=$demo/plant.db
pki=$demo/pki
counters=$demo/counters.db

# Prints a command as it could be typed, and runs it.
show() {
    local word words=()
    for word; do
        word=${word/#"$PWD/"/}
        [[ $word =~ ^[[:alnum:]_./:-]+$ ]] && words+=("$word") || words+=("${word@Q}")
    done
    printf '$ %s\n' "${words[*]}"
    "$@"
}

build() {
    cmake -S "$root" -B "$demo/build" -DCMAKE_BUILD_TYPE=Release &&
        cmake --build "$demo/build" --target "$@" --parallel "$(getconf _NPROCESSORS_ONLN)"
}

has_samples() {
    [[ -e $1 && $(sqlite3 -readonly "$1" 'SELECT count(*) > 0 FROM sample' 2>/dev/null) == 1 ]]
}

# Records the counters through a relay that cuts the link once. The relay ends with its input.
record_through_a_cut() {
    local link recorder input
    coproc relay { exec "$node" "$plant/relay.js" "$url"; }
    input=${relay[1]}
    read -r -t 120 -u "${relay[0]}" link || die "the relay did not start"
    show "$uatap" record "$link" '/Counters/*' --to "$counters" --sample-interval 0 \
        --max-backoff 500ms --duration 7s --pki "$pki" --trust first-use &
    recorder=$!
    until has_samples "$counters"; do
        kill -0 "$recorder" 2>/dev/null || die "nothing was stored in $counters"
        sleep 0.1
    done
    say "Cutting the link: half a second of replies is lost, and it stays down for two"
    echo >&"$input"
    wait "$recorder"
    exec {input}>&-
}

# Installs what is missing, and builds the given targets.
prepare() {
    install_tools "${packages[@]}"
    install_plant --omit=dev
    mkdir -p "$demo"
    say "Building uatap"
    build "$@" &>"$demo/build.log" || die "the build failed: $(tail -n 30 "$demo/build.log")"
}

# Runs it from the sources. It remembers the demo's plants apart from the user's own servers.
run_viewer() {
    python3 "$root/examples/viewer/fetch_uplot.py"
    say "Starting the plant, a simulated OPC UA server"
    start_plant --policies None,Basic256Sha256 --history
    say "Opening the viewer on it. Recordings go into $demo. Ctrl-C ends both."
    cd "$demo"
    PYTHONPATH=$root/examples/viewer/src:$root/bindings/python/src UATAP_LIBRARY_PATH=$demo/build \
        XDG_STATE_HOME=$demo/state python3 -m uatap_viewer "$url" --security none --pki "$pki" "$@" &
    viewer_pid=$!
    trap 'kill "$viewer_pid" 2>/dev/null && wait "$viewer_pid" || true; stop_plant' EXIT
    wait "$viewer_pid"
}

packages=()
if [[ ${1:-} == --viewer ]]; then
    has python3 || packages=(python3)
    prepare all
    run_viewer "${@:2}"
    exit
fi
(($# == 0)) || die "it takes no argument but --viewer, not $1"
prepare uatap_cli

say "Starting the plant, a simulated OPC UA server"
start_plant --policies Basic256Sha256,Aes256_Sha256_RsaPss
show "$uatap" endpoints "$url"

say "Connecting signed and encrypted: uatap makes its certificate and pins the plant's"
rm -rf "$pki"
show "$uatap" browse "$url" /Tank --pki "$pki" --trust first-use
show "$uatap" cert list --pki "$pki"

say "Recording its tank for 3 seconds"
rm -f {"$database","$counters"}{,-wal,-shm}
show "$uatap" record "$url" '/Tank/*' --to "$database" --duration 3s --pki "$pki"

say "What was stored"
show sqlite3 -header -column "$database" 'SELECT * FROM samples ORDER BY time DESC LIMIT 8'
rows=$(sqlite3 "$database" 'SELECT count(*) FROM samples')
((rows > 0)) || die "nothing was stored in $database"

say "Recording 20 counters that step every 50 ms"
record_through_a_cut
stop_plant

say "Each counter has every step once"
steps='SELECT tag, count(*) AS stored, max(value) - min(value) + 1 - count(DISTINCT value) AS missing,
  count(*) - count(DISTINCT value) AS repeated FROM samples GROUP BY tag'
totals="SELECT count(*) AS counters, sum(stored) AS stored, sum(missing) AS missing,
  sum(repeated) AS repeated, (SELECT count(*) FROM gaps) AS gaps FROM ($steps)"
sqlite3 -header -column "$counters" "$totals"
[[ $(sqlite3 "$counters" "$totals") == *'|0|0|0' ]] || die "the record in $counters is not whole"

say "$rows samples are in $database, and the plant has stopped. For your own PLC:"
printf '%q browse opc.tcp://YOUR-PLC:4840 --recursive\n' "$uatap"
printf "%q record opc.tcp://YOUR-PLC:4840 '/YourFolder/**' --to plant.db\n" "$uatap"
