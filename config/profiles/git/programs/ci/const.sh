mkdir "$TMPDIR/include" && printf %s "$keep_const_h" >"$TMPDIR/include/string.h" || exit 126
make_objects CC=gcc CFLAGS="-fsyntax-only -isystem $TMPDIR/include"
