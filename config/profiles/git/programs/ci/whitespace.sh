export GIT_DIR="$TMPDIR/repository" GIT_WORK_TREE="$PWD" GIT_LITERAL_PATHSPECS=1
git init -q && git add -N -f -- "$@" || exit 126
git -c core.quotePath=false diff --check
