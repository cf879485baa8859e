# shellcheck shell=bash
# Sourced by the demo and the tests: installs what is missing, and runs the plant.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
plant=$root/examples/plant
plant_pid=

say() {
    printf '\n== %s\n' "$*" >&2
}

die() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

has() {
    command -v "$1" >/dev/null
}

apt_get() {
    local command=(env DEBIAN_FRONTEND=noninteractive NEEDRESTART_MODE=l
        apt-get -qq -o DPkg::Lock::Timeout=300 -o Dpkg::Use-Pty=0 "$@")
    if ((EUID != 0)); then
        command=(sudo "${command[@]}")
    fi
    "${command[@]}" </dev/null
}

# Installs those of the given Debian packages that are missing.
install_packages() {
    local package missing=()
    if ! has apt-get || ! has dpkg-query; then
        say "This is not Debian or Ubuntu. Assuming that it has the like of: $*"
        return
    fi
    for package; do
        [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
            missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    ((EUID == 0)) || has sudo || die "as root, first run: apt-get install ${missing[*]}"
    say "Installing with apt-get, which can take a few minutes: ${missing[*]}"
    # One broken third-party source fails the update, though the others are enough.
    apt_get update || true
    apt_get install -y --no-install-recommends "${missing[@]}" >/dev/null ||
        die "apt-get could not install: ${missing[*]}"
}

# Installs what building uatap and running the plant need, and the given packages.
install_tools() {
    local packages=(gcc libc6-dev make libmbedtls-dev libsqlite3-dev sqlite3 "$@")
    has cmake || packages+=(cmake)
    # Node often comes from elsewhere, and Debian's packages conflict with those.
    has node || packages+=(nodejs)
    has npm || packages+=(npm ca-certificates)
    install_packages "${packages[@]}"
}

# Ubuntu 22.04 has Node 12. The registry's "node" package brings a newer one into the checkout.
use_recent_node() {
    local folder=$root/.demo/node
    (($(node -p 'parseInt(process.versions.node)') < 18)) || return 0
    if [[ ! -x $folder/node_modules/.bin/node ]]; then
        say "Installing with npm, as this machine's Node is older than 18: Node 20, into $folder"
        mkdir -p "$folder"
        npm install --prefix "$folder" --no-audit --no-fund --loglevel=error node@20 >&2
    fi
    node=$folder/node_modules/.bin/node
}

# Installs the plant's npm packages and sets `node`. The arguments go to npm.
install_plant() {
    node=$(command -v node) || die "the plant needs Node 18 or later, and npm"
    use_recent_node
    # npm writes the hidden lock file last, so an interrupted install has none.
    if [[ -e $plant/node_modules/.package-lock.json ]] &&
        (cd "$plant" && npm ls --depth=0 "$@" &>/dev/null); then
        return
    fi
    say "Installing with npm: the plant's packages, into $plant/node_modules"
    (cd "$plant" && npm ci --ignore-scripts --no-audit --no-fund --loglevel=error "$@" >&2) ||
        die "npm could not install the plant's packages"
}

# Starts the plant on a free port and sets `url`.
start_plant() {
    local log=$root/.demo/plant.log output
    mkdir -p "$root/.demo"
    exec {output}< <(exec "$node" "$plant/plant.js" --port 0 "$@" 2>"$log" </dev/null)
    plant_pid=$!
    # shellcheck disable=SC2034 # for the caller
    read -r -t 120 -u "$output" url || die "the plant did not start: $(cat "$log")"
}

stop_plant() {
    [[ $plant_pid ]] || return 0
    kill "$plant_pid" 2>/dev/null || true
    wait "$plant_pid" 2>/dev/null || true
    plant_pid=
}

# With a trap, the shell lets the running command finish first, so nothing outlives it.
trap stop_plant EXIT
trap 'exit 129' HUP
trap 'exit 130' INT
trap 'exit 143' TERM
