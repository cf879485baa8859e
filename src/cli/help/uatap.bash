# shellcheck shell=bash
# Completes uatap's command line in bash. Where uatap has no word to offer, files are offered.
_uatap() {
    local line=${COMP_LINE:0:COMP_POINT} words word
    read -ra words <<<"$line"
    [[ $line != *' ' ]] || words+=('')
    COMPREPLY=()
    # bash replaces only what follows the last = or : of a word.
    local kept=${words[-1]%"$2"}
    while IFS=$'\t' read -r word _; do
        COMPREPLY+=("${word#"$kept"}")
    done < <("${1/#\~\//$HOME/}" --complete "${words[@]:1}" 2>/dev/null)
}
complete -o default -F _uatap uatap
