cd .. && link_tree && cd Documentation || exit 126
# The Makefile also has a list of checks that lint-docs, and so Git's CI, never makes.
CHECKS=$(sed -n 's/^lint-docs[a-z-]*: *\$(\(LINT_DOCS_[A-Z_]*\))$/\1/p' Makefile | grep .) || exit 126
export CHECKS
make_chosen 'checks = $(foreach list,$(CHECKS),$($(list)))
chosen: $(filter $(foreach page,$(basename $(value FILES)),.build/lint-docs/%/$(page).ok),$(checks))' \
  -o doc.dep -o ../GIT-VERSION-FILE -o GIT-EXCLUDED-PROGRAMS >"$TMPDIR/log" 2>&1 && exit
sed -E "/^[^ ]+:[0-9]+:\t'/d; s/, shown with 'HERE' below:\$//; s/^error: //" "$TMPDIR/log"
exit 1
