# Prints the C file `file`, with the bodies of the functions that $FOCUS does not touch made blank.
BEGIN {
  n = split(ENVIRON["FOCUS"], word)
  for (i = 1; i < n; i += 3) {
    if (word[i] != file) continue
    some = 1
    for (l = word[i + 1] + 0; l <= word[i + 2] + 0; l++) focus[l]
  }
}
{ text[NR] = $0; if (NR in focus) keep = 1 }
/^[{][ \t]*$/ && text[NR - 1] ~ /[)][ \t]*$/ { body = NR }
/^[}]/ {
  if (some && body && !keep)
    for (l = body + 1; l < NR; l++) if (text[l] !~ /^# *(if|el|endif)/) text[l] = ""
  body = keep = 0
}
END { for (l = 1; l <= NR; l++) print text[l] }
