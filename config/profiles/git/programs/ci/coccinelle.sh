link_tree "$@"
make_chosen 'checked = $(COCCI_SOURCES) $(filter-out $(THIRD_PARTY_SOURCES) compat/% reftable/% lib/compat/% lib/reftable/%,$(LIB_H))
chosen: ; $(file >flags,$(SPATCH_INCLUDE_FLAGS))$(file >chosen,$(filter $(checked),$(value FILES)))' || exit 126
for rules in */coccinelle/*.cocci; do
  case $rules in *pending*) ;; *) cat "$rules" || exit 126 ;; esac
done >all.cocci
spatch="spatch --very-quiet --sp-file all.cocci $(cat flags) --include-headers-for-types"
mkdir sources && : >candidates
for file; do grep -qwF -e "$file" chosen || echo "skipped: $file"; done
for file in $(cat chosen); do
  # Most of spatch's time goes into functions that did not change, so they are emptied.
  awk -v file="$file" "$keep_changed_awk" "$file" >trimmed && mv trimmed "$file"
  case $file in *.c) cp --parents "$file" sources ;; *) echo "$file" >>candidates ;; esac
done
# One process reads the headers once for all files, but may see more of them than CI does. So it only sifts.
if test -n "$(ls sources)"; then
  $spatch -I . -I lib -I t/helper -I t/unit-tests -j "$JOBS" --patch sources --dir sources >sifted || exit 126
  sed -n 's,^--- a/\([^[:space:]]*\.c\).*,\1,p' sifted >>candidates
fi
xargs -r -P "$JOBS" -n 1 sh -c "$spatch"' --patch . "$0" >"$0.patch"' <candidates || exit 126
! sed 's/$/.patch/' candidates | xargs -r cat | grep ^
