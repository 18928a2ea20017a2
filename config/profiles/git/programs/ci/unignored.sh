git -c core.quotePath=false ls-files --others --exclude-standard >"$TMPDIR/products" || exit 126
sed 's/.*/.gitignore: The build makes &, which is not ignored. List it here./; 20q' "$TMPDIR/products"
test ! -s "$TMPDIR/products"
