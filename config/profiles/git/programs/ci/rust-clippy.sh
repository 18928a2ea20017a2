# With -Dwarnings, an old warning in the library would keep its tests from being checked.
run_cargo clippy --all-targets --all-features --message-format short
status=$?
sed -nE 's/^([^ :]+\.rs:[0-9]+):[0-9]+: (warning|error)(\[\w+\])?: /\1: error: /p' "$TMPDIR/log" | grep ^ && exit 1
cat "$TMPDIR/log"
exit $status
