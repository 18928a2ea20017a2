run_cargo fmt --all --check && exit
sed -nE "s,^Diff in $PWD/([^ :]+)( at line |:)([0-9]+):.*,\1:\3: \"cargo fmt\" lays this out otherwise.,p
  s,^ *--> $PWD/([^ :]+:[0-9]+).*,\1: \"cargo fmt\" cannot read this.,p" "$TMPDIR/log" | grep ^ || cat "$TMPDIR/log"
exit 1
