#compdef uatap
# Completes uatap's command line in zsh. Where uatap has no word to offer, files are offered.
local -a offers
offers=(${(f)"$(${(Q)~words[1]} --complete "${(@Q)words[2,CURRENT]}" 2>/dev/null)"})
offers=(${${offers//:/\\:}/$'\t'/:})
if (($#offers)); then
    _describe uatap offers
else
    compset -P '--*='
    _files
fi
