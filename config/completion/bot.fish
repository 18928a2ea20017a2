# The bot answers with "files" or "words", and then a word, a tab and its description on each line.
function __patchtap_complete
    set -l words (commandline -opc)
    set -l typed (commandline -ct)
    set -l lines ($words[1] completion fish -- $words[2..] "$typed" 2>/dev/null)
    string join \n -- $lines[2..]
    test "$lines[1]" = files; and __fish_complete_path "$typed"
end
for name in bot patchtap
    complete --command $name --no-files --arguments '(__patchtap_complete)'
end
