import { readFile, rm } from "node:fs/promises";
import { gunzipSync } from "node:zlib";
import type { ExecutorContext } from "../../run/executor.js";
import { runScript } from "../../run/harness/run-script.js";
import type { Sandbox } from "../../run/sandbox/types.js";
import type { Repositories } from "../../run/trees/checkout.js";
import type { Workspace } from "../../run/trees/workspace.js";
import type { IndexedRun } from "../../select/coverage/index/coverage-index.js";
import { MAPS } from "./instrument.js";

/** What one script did in one variant, before addresses become lines. */
export interface Trace extends IndexedRun {
  /** By build id: the callback's map, compressed, in base64. */
  maps: Record<string, string>;
  /** The names of the programs that instrumented ones started. */
  programs: string[];
}

export interface TraceRequest {
  script: string;
  variant: { name: string; env: Record<string, string> };
}

export interface RecordingTools extends ExecutorContext {
  sandbox: Sandbox;
  workspace: Workspace;
  repositories: Repositories;
}

const MAX_MAP_BYTES = 64 * 2 ** 20;

/** A line for each map, each program and the times. */
const COLLECT = `cd "${MAPS}" && {
  for map in map-*; do test -s "$map" && printf '%s ' "$map" && gzip -1 <"$map" | base64 -w0; echo; done
  printf '%s\\n' ran-*; cat times; }`;

export function unpackMap(map: string): Buffer {
  return gunzipSync(Buffer.from(map, "base64"), { maxOutputLength: MAX_MAP_BYTES });
}

/** The same sandbox, whose jobs leave their maps in `file`. */
function collecting(sandbox: Sandbox, file: string): Sandbox {
  return {
    confined: sandbox.confined,
    run: (job) =>
      sandbox.run({
        ...job,
        script: `mkdir "${MAPS}" || exit\n(\n${job.script}\n)\nstatus=$?; times >"${MAPS}/times"; exit $status`,
        attachment: { script: COLLECT, file, limit: "output" },
      }),
  };
}

/** The sum of what `times` printed; null when the script was stopped before that. */
function processorSeconds(text: string): number | null {
  const spans = (text.match(/^\d+m[\d.]+s \d+m[\d.]+s$/gm) ?? []).slice(0, 2).join(" ");
  const parts = [...spans.matchAll(/(\d+)m([\d.]+)s/g)].map(([, m, s]) => 60 * Number(m) + Number(s));
  return parts.length > 0 ? parts.reduce((sum, part) => sum + part) : null;
}

/** Runs one script on an instrumented tree. */
export async function traceScript(dir: string, request: TraceRequest, tools: RecordingTools): Promise<Trace> {
  const { script, variant } = request;
  const { profile, config } = tools.settings;
  // Instrumented code is slower, and a script that is cut short leaves a hole in the index.
  const timeout = Math.min(3 * config.limits.script, 2 ** 31 - 1);
  const scratch = tools.workspace.newPath();
  const flags = profile.coverage?.flags ?? profile.suite.flags;
  const suite = { ...profile.suite, flags, log: undefined, verboseFlags: undefined };
  const file = `${scratch}.maps`;
  try {
    const { cases, problem, seconds } = await runScript(
      { suite, dir, script, env: variant.env, sanitizer: false, timeout, logFile: scratch, keepLog: false },
      collecting(tools.sandbox, file),
    );
    const text = await readFile(file, "latin1");
    const failed = problem !== null || cases.some(({ outcome }) => outcome === "fail");
    const ran = cases.some(({ outcome }) => outcome !== "skip");
    return {
      script,
      variant: variant.name,
      seconds: processorSeconds(text) ?? seconds,
      outcome: failed ? "failed" : ran ? "passed" : "skipped",
      maps: Object.fromEntries(
        [...text.matchAll(/^map-([\da-f]+) (\S+)\n/gm)].map(([, id, map]) => [id, map]),
      ),
      programs: text.match(/(?<=^ran-)[\w.+-]+$/gm) ?? [],
    };
  } finally {
    await rm(file, { force: true });
  }
}
