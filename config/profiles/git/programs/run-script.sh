# With a log, the script runs itself again under tee, and only the .exit file has its true exit status.
sh "./$SCRIPT" "$@" && exit
status=$?
read -r inner 2>/dev/null <"$OUT/test-results/$NAME.exit" && test "$inner" != 0 && exit "$inner"
exit $status
