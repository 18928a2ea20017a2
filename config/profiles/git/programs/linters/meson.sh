# shellcheck shell=sh
mkdir -p "$TMPDIR/meson" && top=$(mktemp -d "$TMPDIR/meson/XXXXXX") && mkdir "$top/t" &&
ln -s "$PWD"/../*.mak* "$top" && ln -s "$PWD"/* "$top/t" || exit
LC_ALL=C make -s -C "$top/t" check-meson >"$top/out" 2>&1 && exit
awk "${meson_awk:?}" "$top/out"
exit 1
