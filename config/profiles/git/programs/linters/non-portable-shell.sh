# shellcheck shell=sh
cat ./*.sh perf/p[0-9]*.sh 2>/dev/null |
  LC_ALL=C grep -aE '^\s*\w+\s*\(\)\s*\{\s*$' >"$TMPDIR/functions"
perl check-non-portable-shell.pl "$@" "$TMPDIR/functions"
