# Completes uatap's command line in fish. Where uatap has no word to offer, files are offered.
function __uatap_offers
    set -l words (commandline --current-process --tokenize --cut-at-cursor)
    set -l last (commandline --current-token --cut-at-cursor)
    $words[1] --complete $words[2..] "$last" 2>/dev/null | string match --entire ''
end
complete --command uatap --condition '__uatap_offers >/dev/null' --no-files --arguments '(__uatap_offers)'
