cd .. && link_tree && cd Documentation || exit 126
in_docs () { rm -f chosen.mak && make_chosen "$1" -o doc.dep -o ../GIT-VERSION-FILE -o GIT-EXCLUDED-PROGRAMS; }

# A manual page goes through DocBook, which is the stricter, and any other page to HTML.
in_docs 'pages: ; $(file >targets,$(DOC_MAN1) $(DOC_MAN5) $(DOC_MAN7) $(filter-out $(MAN_HTML),$(DOC_HTML)))
chosen: pages' >"$TMPDIR/log" 2>&1 || { cat "$TMPDIR/log"; exit 126; }
perl -e "$choose_pages_pl" -- "$@" <targets >pages || exit 126
grep '^skipped: ' pages
grep -qv '^skipped: ' pages || exit 0
# The lists that some pages include.
in_docs 'chosen: $(docdep_prereqs)' >"$TMPDIR/log" 2>&1 || { cat "$TMPDIR/log"; exit 126; }

failed=
while read -r target source given; do
  test "$target" != skipped: || continue
  in_docs "chosen: $target" </dev/null >"$TMPDIR/log" 2>&1
  perl -e "$doc_errors_pl" -- $? "$source" "$given" <"$TMPDIR/log"
  case $? in 0) ;; 1) failed=1 ;; *) exit 126 ;; esac
done <pages
test -z "$failed"
