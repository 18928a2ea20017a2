# shellcheck shell=sh
for file; do
  test -x "$file" || { printf '%s: mode\n' "$file"; bad=1; }
done
exit "${bad:-0}"
