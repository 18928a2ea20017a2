# A small harness in the manner of Git's. It prints TAP.

root=${TMPDIR:-/tmp} immediate= count=0 failures=0
exec 3>/dev/null
for option
do
	case "$option" in
	-i) immediate=t ;;
	-v) exec 3>&2 ;;
	--root=*) root=${option#*=} ;;
	--log=*) exec 3>>"${option#*=}" ;;
	esac
done

PATH=$(cd .. && pwd):$PATH
trash=$(mktemp -d "$root/trash.XXXXXX") && cd "$trash" || exit 1
trap 'rm -rf "$trash"' EXIT

test_cmp () {
	diff -u "$@"
}

run_body () {
	eval "set -x; $1"
}

test_expect_success () {
	count=$((count + 1))
	if test $# = 3
	then
		command -v "$1" >/dev/null || {
			echo "ok $count # skip $2 (missing $1)"
			return
		}
		shift
	fi
	printf "expecting success of test.%d '%s': %s\n" $count "$1" "$2" >&3
	run_body "$2" </dev/null >&3 2>&3
	{ result=$?; set +x; } 2>/dev/null
	if test $result = 0
	then
		echo "ok $count - $1"
	else
		echo "error: last command exited with \$?=$result" >&3
		echo "not ok $count - $1"
		failures=$((failures + 1))
		test -z "$immediate" || test_done
	fi
}

test_done () {
	echo "1..$count"
	exit $((failures > 0))
}
