# shellcheck shell=sh
for file; do
  for other in "${file%%-*}"-*.sh; do
    test "$other" = "$file" || { printf '%s: %s\n' "$file" "$other"; bad=1; }
  done
done
exit "${bad:-0}"
