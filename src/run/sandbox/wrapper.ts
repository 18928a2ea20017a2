import { shellQuote } from "../../util/shell.js";
import type { SandboxCommand } from "./types.js";

export interface Places {
  tree: string;
  out: string;
  in: string;
  /** Where a tree to be copied is. */
  seed: string;
}

/**
 * The shell command line around a job. It prints a newline once it runs, and ends its output with a line of
 * `token` and the job's status: output without that line means that the sandbox itself was lost. The
 * attachment goes to descriptor 3. Closing standard input asks it to send the attachment and die.
 */
export function wrap(job: SandboxCommand, places: Places, token: string): string[] {
  const variables = `OUT=${shellQuote(places.out)} IN=${shellQuote(places.in)}`;
  const tree = shellQuote(places.tree);
  const copy = job.tree?.access === "copy" ? `cp -a ${shellQuote(places.seed)}/. ${tree} || exit` : "";
  // Through `cat`, because a job cannot open /dev/stdout when that is a socket.
  const wrapper = `
    ${variables} status=
    umask 022
    echo 1000 >/proc/self/oom_score_adj
    ${copy}
    cd ${tree} || exit
    attach () { { ${job.attachment?.script ?? ":"}; } >&3 2>/dev/null; }
    exec 4<&0 </dev/null
    echo
    { read -r _ <&4; attach; kill -9 0; } &
    { sh -c "$@" 3>&- 4<&-; status=$?; attach; printf '\\n%s %d\\n' ${token} $status; } 2>&1 | cat`;
  return ["sh", "-c", wrapper, "sh", `${variables}; ${job.script}`, "sh", ...(job.args ?? [])];
}
