link_tree
targets=$(sed -nE 's/^(lint-docs-(fsck-msgids|manpages|meson)):.*/\1/p' Documentation/Makefile)
make -s -k -C Documentation -o doc.dep $targets >"$TMPDIR/log" 2>&1
status=$?
make -s check-builtins >>"$TMPDIR/log" 2>&1 && test $status = 0 && exit
at () {
  line=$(grep -n -m1 -F -e "$2" "$1" | cut -d: -f1)
  printf '%s\n' "$1:${line:+$line:} $3"
}
ids=$(echo Documentation/fsck-msgids.*)
while read -r said; do
  first=${said%% *} last=${said##* }
  case $said in
  "no doc: "*) at Makefile "${last#git-}." "$last has no manual page. Add one in Documentation/." ;;
  "no link: "*) at Makefile "${last#git-}." "$last is not in command-list.txt. Add it there." ;;
  "removed but listed: "*) at command-list.txt "$last " "$last is listed, but the Makefile does not build it." ;;
  "removed but documented: "*) at "$(echo Documentation/"$last".*)" "$last" "The Makefile does not build $last." ;;
  *" is builtin but "*) at Makefile "builtin/$first.o" "$said." ;;
  *" not explained in doc.") at "$(ls fsck.h lib/fsck.h 2>/dev/null)" "FUNC($(echo "$first" | sed 's/[A-Z]/_&/g' | tr a-z A-Z)," "$first is not explained in $ids." ;;
  *" in doc" | *" in fsck.h" | *" defined twice" | *" severity "*) at "$ids" "\`$first\`" "$said" ;;
  +git*.adoc) at "Documentation/${said#+}" "" "Documentation/meson.build does not list ${said#+}. Add it there." ;;
  -git*.adoc) at Documentation/meson.build "${said#-}" "${said#-} is listed, but there is no such page." ;;
  *) printf '%s\n' "$said" ;;
  esac
done <"$TMPDIR/log"
exit 1
