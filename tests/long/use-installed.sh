# What a user tries after installing corun. Run by bash, in a folder that the user can write.
# shellcheck shell=bash
set -euxo pipefail
share=$(dirname "$(command -v corun)")/../share

corun --version | grep '6\.12'
grep '^\.TH CORUN' "$share/man/man1/corun.1"
# shellcheck source=/dev/null
. "$share/bash-completion/completions/corun"
complete -p corun
corun reproduce --list "$share/corun/runner/experiments/srm-fig2.toml" >/dev/null
corun reproduce --list >/dev/null
test -s "$share/corun/runner/machines/xeon-x5355.toml"
corun mm grep --runs 2 --json "my results.json" --html "my report.html"
grep -q '"slowdown"' "my results.json"
test -s "my report.html"
