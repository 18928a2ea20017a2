import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Duplex } from "node:stream";
import { BotError } from "../../util/errors.js";
import { launch, PLACES, type SandboxOptions } from "./bubblewrap.js";
import { FILTERED_TERM, TerminalFilter } from "./terminal-filter.js";
import type { Limit, SandboxCommand } from "./types.js";

const WATCH_INTERVAL = 200;
const MAX_COMPLAINT = 500;
/** Ctrl-] three times. Every other key is the sandbox's, which may have stopped listening. */
const WAY_OUT = "\x1d\x1d\x1d";

export interface Terminal {
  input: NodeJS.ReadStream;
  output: NodeJS.WriteStream;
}

/** `script` is run at the root of a private copy of `dir`, and may keep files in `$OUT`. */
export interface Session extends Pick<SandboxCommand, "script" | "env" | "sanitizer" | "repository"> {
  dir: string;
}

/**
 * `script(1)` makes the sandbox's first pty. Each size of the window comes as a line on descriptor 3, to a loop
 * that must be no child of `script`, which would wait for it.
 */
const ON_OWN_PTY = `
  umask 022
  echo 1000 >/proc/self/oom_score_adj
  command -v script >/dev/null || { echo "script(1) is missing; install bsdutils or util-linux" >&2; exit 1; }
  cp -a ${PLACES.seed}/. ${PLACES.tree} && cd ${PLACES.tree} || exit
  read -r size <&3
  printf 'stty %s; OUT=${PLACES.out}\\n%s\\n' "$size" "$1" >${PLACES.out}/session
  (while read -r size; do stty -F /dev/pts/0 $size; done <&3 >/dev/null 2>&1 &)
  exec script -qfc 'exec sh ${PLACES.out}/session' /dev/null 3<&-`;

/**
 * Joins the user's terminal to a sandbox until either ends it, and gives the limit that did, if one did. The
 * sandbox has a session of its own and no descriptor of that terminal: keys and filtered output go through pipes.
 */
export async function interact(
  { script, env, sanitizer, dir, repository }: Session,
  options: SandboxOptions,
  { input, output }: Terminal,
): Promise<Limit | null> {
  options.signal?.throwIfAborted();
  const tree = { dir, access: "copy" } as const;
  const job = {
    script,
    tree,
    repository,
    sanitizer,
    env: { ...env, TERM: FILTERED_TERM },
    timeout: Infinity,
  };
  const { prefix, extraPipes, control, env: outerEnv } = launch(job, options);
  const [program = "", ...args] = [...prefix, "sh", "-c", ON_OWN_PTY, "sh", script];
  const stdio = Array.from({ length: 4 + extraPipes }, () => "pipe" as const);
  const child = spawn(program, args, { env: outerEnv, cwd: "/", stdio, detached: true });
  for (const pipe of child.stdio) pipe?.on("error", () => {});
  const { kill, reachedLimit } = control(child);

  const filter = new TerminalFilter();
  const seen = { complaint: "", keys: "", hasStarted: false, limit: null as Limit | null };
  child.stdout.on("data", (chunk: Buffer) => {
    seen.hasStarted = true;
    output.write(filter.pass(chunk));
  });
  child.stderr.on("data", (chunk: Buffer) => {
    seen.complaint = (seen.complaint + chunk.toString()).slice(0, MAX_COMPLAINT);
  });
  const onKeys = (chunk: Buffer): void => {
    seen.keys = seen.keys.slice(-WAY_OUT.length) + chunk.toString("latin1");
    if (seen.keys.includes(WAY_OUT)) kill();
    else child.stdin.write(chunk);
  };
  const sizes = (child.stdio[3] as Duplex).resume();
  const onResize = (): void => void sizes.write(`rows ${output.rows} cols ${output.columns}\n`);
  const watchdog = setInterval(() => {
    seen.limit ??= seen.hasStarted ? reachedLimit() : null;
    if (seen.limit) kill();
  }, WATCH_INTERVAL);

  onResize();
  output.on("resize", onResize).on("error", kill);
  options.signal?.addEventListener("abort", kill);
  input.on("error", kill).on("end", kill).on("data", onKeys).setRawMode(true);
  try {
    await once(child, "close");
  } finally {
    clearInterval(watchdog);
    options.signal?.removeEventListener("abort", kill);
    output.off("resize", onResize).write(filter.reset());
    input.off("data", onKeys).setRawMode(false).pause();
  }
  options.signal?.throwIfAborted();
  if (!seen.hasStarted && !seen.keys.includes(WAY_OUT))
    throw new BotError(`the sandbox did not start: ${seen.complaint.trim() || "it said nothing"}`);
  return seen.limit;
}
