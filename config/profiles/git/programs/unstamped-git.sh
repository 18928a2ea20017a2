#!/bin/sh
# Takes git's place in a build. To the version stamp alone the tree is no repository, so that the same files
# give the same programs in every commit. The stamp's calls come from its script, or set a ceiling.
test -z "$GIT_CEILING_DIRECTORIES" && ! grep -qs GIT-VERSION-GEN "/proc/$PPID/cmdline" || exit 128
exec "$SYSTEM_GIT" "$@"
