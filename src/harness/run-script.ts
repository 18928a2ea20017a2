import { readFileSync } from "node:fs";
import { rm, writeFile } from "node:fs/promises";
import { posix } from "node:path";
import type { Profile } from "../config/profile-schema.js";
import type { Job, Sandbox } from "../sandbox/types.js";
import { matcher } from "../util/globs.js";
import { shellQuote } from "../util/shell.js";
import { DIALECTS } from "./dialects.js";
import { readResult } from "./result.js";
import type { ScriptResult } from "./types.js";

export interface ScriptRequest {
  suite: Profile["suite"];
  /** The built tree, on the host. */
  dir: string;
  script: string;
  env: Record<string, string>;
  sanitizer: boolean;
  timeout: number;
  /** A free path on the host for the log. */
  logFile: string;
  keepLog: boolean;
}

export function isProgram(suite: Profile["suite"], script: string): boolean {
  return matcher(suite.programs)(script);
}

/** Where a script is started, and its path from there. */
export function invocation(suite: Profile["suite"], script: string): { cwd: string; path: string } {
  const cwd = isProgram(suite, script) ? suite.directory : posix.dirname(script);
  return { cwd, path: `./${posix.relative(cwd, script)}` };
}

function jobFor({ suite, dir, script, env, sanitizer, timeout, logFile }: ScriptRequest): Job {
  const { cwd, path } = invocation(suite, script);
  const name = `NAME=${shellQuote(posix.parse(script).name)}`;
  const enter = `cd ${shellQuote(`./${cwd}`)}`;
  const job = {
    env,
    sanitizer,
    timeout,
    tree: { dir, access: suite.writesInTree ? "copy" : "read" },
  } as const;
  if (isProgram(suite, script)) {
    const ifBuilt = `if test -e "$1"; then "$1"; else echo "1..0 # SKIP the build does not make it"; fi`;
    return { ...job, script: `${enter} && ${ifBuilt}`, args: [path] };
  }
  const plumbing = Object.entries(suite.env).map(([variable, value]) => `${variable}="${value}"`);
  const command = [...plumbing, suite.shell, shellQuote(path), suite.flags].join(" ");
  return {
    ...job,
    script: `${name} && ${enter} && ${command}`,
    attachment: suite.log
      ? { script: `${name}; cat "${suite.log}"`, file: logFile, limit: "output" }
      : undefined,
  };
}

/** Runs one test script in the sandbox, and reads its results. */
export async function runScript(request: ScriptRequest, sandbox: Sandbox): Promise<ScriptResult> {
  const { suite, script, logFile, keepLog } = request;
  const job = jobFor(request);
  try {
    const outcome = await sandbox.run(job);
    let log: string | undefined;
    const transcript = {
      output: outcome.output,
      program: isProgram(suite, script),
      log: (): string => {
        log ??= job.attachment ? readFileSync(logFile, "utf8") : "";
        return log;
      },
    };
    if (keepLog && transcript.log() === "") await writeFile(logFile, outcome.output);
    // A clone holds no slice of the output, which can then be freed.
    return structuredClone(readResult(outcome, transcript, DIALECTS[suite.dialect]));
  } finally {
    if (!keepLog) await rm(logFile, { force: true });
  }
}
