#compdef bot patchtap
# The bot answers with "files" or "words", and then a word, a tab and its description on each line.
_patchtap() {
  local -a lines candidates
  local result=1
  lines=("${(@f)$(${~words[1]} completion zsh -- "${(@)words[2,CURRENT]}" 2>/dev/null)}")
  candidates=(${${lines[2,-1]%$'\t'}/$'\t'/:})
  _describe bot candidates && result=0
  if [[ $lines[1] == files ]]; then
    compset -P '--*='
    _files && result=0
  fi
  return result
}
# As a file on $fpath it is called at once; otherwise it was sourced.
if [[ $zsh_eval_context[-1] == loadautofunc ]]; then _patchtap "$@"; else compdef _patchtap bot patchtap; fi
