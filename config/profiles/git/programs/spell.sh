# shellcheck shell=sh
# codespell obeys the configuration files where it runs, so it stays out of the tree.
cd "$TMPDIR" && command -v codespell >/dev/null || exit 0
words=$(mktemp) && printf '%s\n' "$@" >"$words" &&
	codespell --builtin clear --ignore-words-list mmaped,parseable,psuh,unparseable "$words"
