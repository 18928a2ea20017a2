link_tree "$@"
make_each LOCALIZED_ALL_GEN_PO % .build/pot/po/%.po >"$TMPDIR/log" 2>&1
status=$?
# xgettext puts the place at the end of some messages, and its warnings fail nothing.
sed -E '/: warning: /d; s/^xgettext: (.*) at (or before )?([^ ]+:[0-9]+)\.$/\3: \1/' "$TMPDIR/log"
exit $status
