# shellcheck shell=sh
perl -0777 -ne "${shell_syntax_pl:?}" -- "$@"
