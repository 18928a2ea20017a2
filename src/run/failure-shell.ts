import { posix } from "node:path";
import type { Profile } from "../config/profile-schema.js";
import { shellQuote } from "../util/shell.js";
import type { Task } from "./executor.js";
import { invocation, isProgram } from "./harness/run-script.js";
import { PLACES } from "./sandbox/bubblewrap.js";
import { FILTERED_TERM } from "./sandbox/terminal-filter.js";
import { buildScript } from "./trees/recipe.js";

const { out, tree } = PLACES;
const LINES_SHOWN = 20;

/**
 * Read by the script's own shell before the script. A harness sets up the tests' directory, PATH and variables
 * itself, so they are taken from it as it exits. After a failure it is kept from cleaning up, which also leaves its
 * servers running. Subshells and other shells exit as always.
 */
const ON_EXIT = `
test $$ = "$PATCHTAP_HARNESS" || return 0
patchtap_exit () {
	{
		set -- "\${1-$?}"
		read -r patchtap_pid patchtap_rest </proc/self/stat || :
		if test "\${patchtap_pid%%[!0-9]*}" = $$
		then
			set +x
			{ export -p; echo 'cd "$PATCHTAP_LEFT_IN" || cd "$(pwd -P)"'; } >${out}/left
			pwd >${out}/left-in
			test "$1" = 0 || trap - EXIT
		fi
	} 2>/dev/null
	\\exit "$1"
}
test -z "\${BASH_VERSION-}" || shopt -s expand_aliases
alias exit=patchtap_exit
trap 'exit 130' INT
`;

/** The tests' surroundings, less what a harness does to keep a person out: no pager, a dumb terminal. */
const START_UP = `
PATCHTAP_LEFT_IN=$(cat ${out}/left-in 2>/dev/null)
test ! -f ${out}/left || . ${out}/left 2>/dev/null
unset PATCHTAP_LEFT_IN PATCHTAP_HARNESS BASH_ENV ENV PAGER GIT_PAGER COLUMNS LINES
case :$PATH in *:${tree}[/:]*) ;; *) PATH=${tree}:$PATH ;; esac
export TERM=${FILTERED_TERM} LESSHISTFILE=-
HISTFILE=${out}/history PS1='sandbox$ '
again () { : >${out}/again; exit 2>/dev/null; }
echo "You are in $PWD. The built tree, ${tree}, is a copy that you may change."
echo '"again" builds it and reruns the script. "exit", or Ctrl-] three times, leaves.'
`;

function saving(text: string, name: string): string {
  return `printf %s ${shellQuote(text)} >${out}/${name}`;
}

/** Runs the script to its first failure, with the flags that a person would type. */
function runCommand(suite: Profile["suite"], { script, recipe }: Pick<Task, "script" | "recipe">): string {
  const path = shellQuote(invocation(suite, script).path);
  // Older sanitizers crash at random on a kernel with 32 random bits in an address.
  const fixed = recipe.sanitizer ? "$(setarch -R true 2>/dev/null && echo setarch -R) " : "";
  if (isProgram(suite, script)) return `${fixed}${path}`;
  const flags = [suite.stopFlag ?? "", ...suite.typedFlags].join(" ");
  const watched = `export PATCHTAP_HARNESS=$$ BASH_ENV=${out}/on-exit; . ${out}/on-exit\n. "$0"\nexit`;
  return [
    `NAME=${shellQuote(posix.parse(script).name)} SCRIPT=${shellQuote(posix.basename(script))}`,
    // The tests' directories may go there, and need more room than logs have.
    "OUT=$TMPDIR",
    ...Object.entries(suite.env).map(([variable, value]) => `export ${variable}="${value}"`),
    // A person runs it here, not prove, under which a harness refuses to be verbose.
    "unset HARNESS_ACTIVE",
    `set -- ${suite.shell}`,
    `case "$* " in *sh\\ *) set -- "$@" -c ${shellQuote(watched)} ;; esac`,
    `${fixed}"$@" ${path} ${flags}`,
  ].join("\n");
}

/** Shell text for a sandbox with a terminal: it runs the script, and opens a shell where that stopped. */
export function failureShell(suite: Profile["suite"], task: Pick<Task, "script" | "recipe">): string {
  const { cwd, prepare } = invocation(suite, task.script);
  return `
${saving(ON_EXIT, "on-exit")}
${saving(START_UP, "start-up")}
trap : INT QUIT
${prepare ? `(${prepare}) >${out}/log 2>&1 || tail ${out}/log` : ""}
cd ${shellQuote(`./${cwd}`)} || exit
build () (
cd ${tree} || exit
${buildScript(task.recipe, "$(nproc)")}
)
run () {
	rm -f ${out}/left ${out}/left-in
	echo "Running the script to its first failure. Ctrl-C stops it where it is."
	(
${runCommand(suite, task)}
	) </dev/null >${out}/log 2>&1
	status=$?
	echo; tail -n ${LINES_SHOWN} ${out}/log | sed 's/^/  /'; echo
	case $status in
	0) echo "This time the script passed, so it has left no failure to look at." ;;
	130) echo "The script was stopped." ;;
	*) echo "The script failed." ;;
	esac
	echo "All its output is in ${out}/log."
}
run
while rm -f ${out}/again
do
	if command -v bash >/dev/null
	then bash --rcfile ${out}/start-up -i
	else ENV=${out}/start-up sh -i
	fi
	test -e ${out}/again || break
	if build </dev/null; then run; else echo "The build failed, so the script was not run."; fi
done`;
}
