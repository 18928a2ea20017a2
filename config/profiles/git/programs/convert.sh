#!/bin/sh
# The leak sanitizer is a library, so only the files that use a macro which it changes are compiled again.
flags () { tr ' :' '[\n*]' <GIT-CFLAGS | sort -u >"$TMPDIR/$1"; }
# shellcheck disable=SC2046 # A word for each definition.
common () { name=$1 && shift && cc -I. $(grep -x -e '-D\w*' "$TMPDIR/$name") "$@" git-compat-util.h; }

flags plain && TARGETS=GIT-CFLAGS build && flags wanted || exit
sort "$TMPDIR/plain" "$TMPDIR/wanted" | uniq -u |
	grep -vxE -e '-D\w+|-W[^,]*|-O0|-f(no-)?sanitize(-recover)?=leak|-fno-omit-frame-pointer' && exit
for name in plain wanted
do
	common "$name" -E -dM >>"$TMPDIR/macros" && common "$name" -MM >>"$TMPDIR/common" || exit
done
# shellcheck disable=SC2154 # The profile sets the text of the Perl program.
find . -type f -name '*.[ch]' | perl -e "$touch_macro_users_pl" &&
	rm GIT-LDFLAGS && touch -t 200001010000 GIT-CFLAGS
