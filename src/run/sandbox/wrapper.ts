import { shellQuote } from "../../util/shell.js";
import type { SandboxCommand } from "./types.js";

export interface Places {
  tree: string;
  out: string;
  in: string;
  repository: string;
  /** Where a tree to be copied is. */
  seed: string;
}

/**
 * The shell command line around a job. It prints a newline once it runs, and ends its output with a line of
 * `token` and the job's status: output without that line means that the sandbox itself was lost. The
 * attachment goes to descriptor 3. Closing standard input asks it to send the attachment and die.
 */
export function wrap(job: SandboxCommand, places: Places, token: string): string[] {
  const variables = `OUT=${shellQuote(places.out)} IN=${shellQuote(places.in)} REPOSITORY=${shellQuote(places.repository)}`;
  const tree = shellQuote(places.tree);
  const copy = job.tree?.access === "copy" ? `cp -a ${shellQuote(places.seed)}/. ${tree} || exit` : "";
  // Standard input also closes when the job ends by itself, so both paths may reach `attach`. The one that
  // reads the only line of descriptor 5 sends; the other waits to be killed.
  // Through `cat`, because a job cannot open /dev/stdout when that is a socket.
  const wrapper = `
    ${variables} status=
    umask 022
    echo 1000 >/proc/self/oom_score_adj
    ${copy}
    cd ${tree} || exit
    send () { ${job.attachment?.script ?? ":"}; }
    attach () { if read -r _ <&5; then send; else sleep 5; fi >&3 2>/dev/null; }
    exec 4<&0 </dev/null 5<<EOF\n\nEOF
    echo
    { read -r _ <&4; attach; kill -9 0; } &
    { sh -c "$@" 3>&- 4<&- 5<&-; status=$?; attach; printf '\\n%s %d\\n' ${token} $status; } 2>&1 | cat`;
  return ["sh", "-c", wrapper, "sh", `${variables}; ${job.script}`, "sh", ...(job.args ?? [])];
}
