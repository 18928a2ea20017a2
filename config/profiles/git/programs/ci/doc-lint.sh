cd .. && link_tree && cd Documentation || exit 126
make_chosen 'checks = $(foreach list,$(filter LINT_DOCS_%,$(.VARIABLES)),$($(list)))
chosen: $(filter $(foreach page,$(basename $(value FILES)),.build/lint-docs/%/$(page).ok),$(checks))' \
  -o doc.dep -o ../GIT-VERSION-FILE -o GIT-EXCLUDED-PROGRAMS >"$TMPDIR/log" 2>&1 && exit
sed -E "/^[^ ]+:[0-9]+:\t'/d; s/, shown with 'HERE' below:\$//; s/^error: //" "$TMPDIR/log"
exit 1
