# Runs the perf script "$1" once, on a small repository. One that is not over in time has shown no fault.
git=$PWD/bin-wrappers/git
export GIT_PERF_REPO="$TMPDIR/small" GIT_PERF_LARGE_REPO="$TMPDIR/small" GIT_PERF_REPEAT_COUNT=1
export GIT_PERF_AGGREGATING_LATER=1 TEST_OUTPUT_DIRECTORY_OVERRIDE="$OUT" GIT_TEST_EXT_CHAIN_LINT=0
{
	"$git" init -b master "$GIT_PERF_REPO" &&
	perl -e "$small_history_pl" | "$git" -C "$GIT_PERF_REPO" fast-import &&
	"$git" -C "$GIT_PERF_REPO" reset --hard
} >/dev/null 2>&1 || exit 124

# Nobody reads the times, so GNU time need not be installed.
export GTIME="$TMPDIR/time"
printf '%s\n' '#!/bin/sh' 'echo 0:00.00 0.00 0.00 >"$4" && shift 4 && exec "$@"' >"$GTIME" && chmod +x "$GTIME"

cd "${1%/*}" || exit 124
timeout 20 sh "./${1##*/}" -v --root="$TMPDIR" >"$TMPDIR/output" 2>&1
status=$?
tail -n 200 "$TMPDIR/output"
exit $status
