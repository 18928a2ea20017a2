# The bot answers with "files" or "words", and then a word, a tab and its description on each line.
_patchtap() {
  local kind word files=
  COMPREPLY=()
  {
    read -r kind
    [[ $kind == files ]] && mapfile -t files < <(compgen -f -- "$2") && COMPREPLY=("${files[@]}")
    # With this, bash quotes what it inserts and ends a directory with a slash.
    [[ -z $files ]] || compopt -o filenames 2>/dev/null
    while IFS=$'\t' read -r word _; do
      # A branch's name may hold a dollar sign or a backquote.
      [[ -n $files ]] || printf -v word %q "$word"
      COMPREPLY+=("$word")
    done
  } < <("${1/#\~/$HOME}" completion bash -- "${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null)
}
complete -F _patchtap bot patchtap
