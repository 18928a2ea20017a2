import { readFileSync } from "node:fs";
import { appendFile, rm, writeFile } from "node:fs/promises";
import { posix } from "node:path";
import type { Profile, Subsuite } from "../../config/profile-schema.js";
import { matcher } from "../../util/globs.js";
import { shellQuote } from "../../util/shell.js";
import { attempt, FILE_MILLISECONDS } from "../../util/watchdog.js";
import type { Task } from "../executor.js";
import type { Sandbox, SandboxCommand } from "../sandbox/types.js";
import type { ByProducts, Complaint } from "./by-products.js";
import { CostMeter } from "./cost-meter.js";
import { DIALECTS } from "./dialects/index.js";
import { COUNT_PREFIX } from "./dialects/notmuch.js";
import { readResult } from "./result.js";
import { collectingReports, splitReports, withReports } from "./sanitizer-reports.js";
import type { Dialect, ScriptResult, Transcript } from "./types.js";
import { VerboseLog } from "./verbose-log.js";

/** Of one run's output, which may be huge. */
const MAX_SEARCHES = 50;
const MAX_COMPLAINTS = 500;

/** A hang is waited out again to get its trace, so a quick run may be silent for only this share of the time. */
const QUICK_SILENCE = 1 / 3;

export interface ScriptRequest
  extends Pick<
    Task,
    "script" | "env" | "untraced" | "stacks" | "leaksFail" | "until" | "setUp" | "signal" | "onSleep"
  > {
  suite: Profile["suite"];
  /** The built tree, on the host. */
  dir: string;
  sanitizer: boolean;
  timeout: number;
  /** A free path on the host for the log. */
  logFile: string;
  keepLog: boolean;
}

export function isProgram(suite: Profile["suite"], script: string): boolean {
  return matcher(suite.programs)(script);
}

export function subsuiteOf(suite: Profile["suite"], script: string): Subsuite | undefined {
  return suite.subsuites.find(({ scripts }) => matcher(scripts)(script));
}

/** Where a script is started, its path from there, and what must be run at the root before it. */
export function invocation(
  suite: Profile["suite"],
  script: string,
): { cwd: string; path: string; prepare?: string } {
  const cwd = isProgram(suite, script) ? suite.directory : posix.dirname(script);
  return { cwd, path: `./${posix.relative(cwd, script)}`, prepare: subsuiteOf(suite, script)?.prepare };
}

/** Shell text that runs the script, and then prints the counts that its harness left in a file. */
function scriptCommand({ env, shell, command, flags, counts }: Profile["suite"], more: string): string {
  const plumbing = Object.entries(env).map(([variable, value]) => `export ${variable}="${value}"`);
  const start = [...plumbing, `set -- ${flags.trim()} ${more}`, command ?? `${shell} "./$SCRIPT" "$@"`].join(
    "\n",
  );
  if (counts === undefined) return start;
  const print = `echo; sed 's/^/${COUNT_PREFIX}/' "${counts}" 2>/dev/null`;
  return `rm -f "${counts}"\n(\n${start}\n)\nstatus=$?; ${print}; exit $status`;
}

function naming(script: string): string {
  return `NAME=${shellQuote(posix.parse(script).name)} SCRIPT=${shellQuote(posix.basename(script))}`;
}

/** Shell text that runs a script from the root of a built tree. */
export function scriptText(suite: Profile["suite"], script: string, setUp = "", moreFlags = ""): string {
  const { cwd, prepare } = invocation(suite, script);
  const prepared = prepare ? `(${prepare}) >"$OUT/prepare" 2>&1 || { tail "$OUT/prepare"; exit 1; }\n` : "";
  const enter = `cd ${shellQuote(`./${cwd}`)} || exit`;
  return `${prepared}${naming(script)}; ${enter}\n${setUp}\n${scriptCommand(suite, moreFlags)}`;
}

function jobFor(
  { suite, dir, script, env, setUp, sanitizer, timeout, untraced, logFile, signal, onSleep }: ScriptRequest,
  moreFlags = "",
): SandboxCommand {
  const { cwd, path, prepare } = invocation(suite, script);
  const enter = `cd ${shellQuote(`./${cwd}`)}`;
  const job = {
    env,
    sanitizer,
    timeout,
    maxSilence: untraced ? timeout * QUICK_SILENCE : undefined,
    signal,
    onSleep,
    tree: { dir, access: suite.writesInTree || prepare ? "copy" : "read" },
  } as const;
  if (isProgram(suite, script)) {
    const ifBuilt = `if test -e "$1"; then "$1"; else echo "1..0 # SKIP the build does not make it"; fi`;
    return { ...job, script: `${enter} && ${ifBuilt}`, args: [path] };
  }
  return {
    ...job,
    script: scriptText(suite, script, setUp, moreFlags),
    attachment: suite.log
      ? { script: `${naming(script)}; ${enter} && cat "${suite.log}"`, file: logFile, limit: "output" }
      : undefined,
  };
}

/**
 * Verbose output can look like results, and tracing can make a test fail. So the quiet run gives the
 * verdict, and a second run only the excerpts. Returns its output; null when there was no need for it.
 */
async function addExcerpts(
  result: ScriptResult,
  quiet: string,
  request: ScriptRequest,
  sandbox: Sandbox,
): Promise<string | null> {
  const { suite, script } = request;
  const { explain } = DIALECTS[suite.dialect];
  if (!explain || suite.verboseFlags === undefined || isProgram(suite, script)) return null;
  const { cases, problem } = result;
  const bare = cases.filter(({ outcome, excerpt }) => outcome === "fail" && !excerpt).slice(0, MAX_SEARCHES);
  const endedEarly = problem?.kind === "incomplete" || problem?.kind === "signal";
  if (bare.length === 0 && !endedEarly) return null;
  // A hang is not waited out twice.
  const rerun =
    problem?.kind === "timeout" || problem?.kind === "limit"
      ? null
      : await sandbox.run({ ...jobFor(request, suite.verboseFlags), attachment: undefined });
  const verbose = rerun?.output ?? "";
  attempt(() => {
    for (const test of bare) test.excerpt = explain(verbose, test) ?? explain(quiet, test) ?? "";
  }, FILE_MILLISECONDS);
  if (problem && endedEarly && rerun?.status !== 0) problem.excerpt = explain(verbose) || problem.excerpt;
  return rerun && verbose;
}

/** Tells from what a script has printed whether the test with this title is over, its diagnostics and all. */
function isPast(title: string, dialect: Dialect, program: boolean): (chunk: string) => boolean {
  const chunks: string[] = [];
  let [hasCome, readingsLeft] = [false, MAX_SEARCHES];
  return (chunk) => {
    hasCome ||= `${chunks.at(-1)?.slice(-title.length)}${chunk}`.includes(title);
    chunks.push(chunk);
    if (!hasCome || readingsLeft-- <= 0) return false;
    const { cases } = dialect.read({ output: chunks.join(""), program, log: () => "" });
    const at = cases.findIndex((test) => test.title === title);
    hasCome = at >= 0;
    return hasCome && at < cases.length - 1;
  };
}

function byProductsOf(transcript: Transcript, meter: CostMeter): ByProducts {
  const { cases, strays = [] } = DIALECTS.tap.read({ ...transcript, log: () => "" });
  const log = new VerboseLog(transcript.log());
  const strayLines = new Set(strays.map(({ text }) => text));
  const complaints: Complaint[] = [];
  attempt(() => {
    for (const { number, outcome } of cases) {
      if (outcome === "pass" && complaints.length < MAX_COMPLAINTS)
        complaints.push(...log.complaints(number, strayLines));
    }
  }, FILE_MILLISECONDS);
  const costs = meter.costs((test) => log.sleep(test));
  return { complaints, strays, costs, processorSeconds: meter.processorSeconds };
}

/** Runs one test script in the sandbox, and reads its results. */
export async function runScript(given: ScriptRequest, sandbox: Sandbox): Promise<ScriptResult> {
  const flags = given.untraced && given.suite.quick?.flags;
  const request = flags
    ? { ...given, suite: { ...given.suite, flags, log: undefined, verboseFlags: undefined } }
    : given;
  const { suite, script, sanitizer, stacks, until, logFile, keepLog } = request;
  const program = isProgram(suite, script);
  const dialect = DIALECTS[program ? "tap" : suite.dialect];
  const isOrdinary =
    suite.dialect === "tap" && suite.log && !(program || sanitizer || until || request.setUp);
  const meter = isOrdinary ? new CostMeter() : undefined;
  const isOver = until ? isPast(until, dialect, program) : undefined;
  const job: SandboxCommand = {
    ...jobFor(request),
    onUsage: meter?.sample.bind(meter),
    isEnough: (chunk) => {
      meter?.read(chunk);
      return isOver?.(chunk) ?? false;
    },
  };
  try {
    const outcome = await sandbox.run(
      sanitizer
        ? { ...job, script: collectingReports(job.script, stacks ? "whole" : "none", request.leaksFail) }
        : job,
    );
    const { output, reports } = sanitizer ? splitReports(outcome.output) : { ...outcome, reports: "" };
    let log: string | undefined;
    const transcript = {
      output,
      program,
      log: (): string => {
        log ??= job.attachment ? readFileSync(logFile, "utf8") : "";
        return log;
      },
    };
    const result = readResult(outcome, transcript, dialect);
    if (meter) result.byProducts = byProductsOf(transcript, meter);
    const verbose = await addExcerpts(result, output, request, sandbox);
    if (keepLog && transcript.log() === "") {
      const again = verbose === null ? "" : `\n# The script again, verbosely:\n${verbose}`;
      await writeFile(logFile, output + again);
    }
    if (keepLog && reports !== "") await appendFile(logFile, `\n# From the sanitizer:\n${reports}`);
    // A clone holds no slice of the output, which can then be freed.
    return structuredClone(withReports(result, reports));
  } finally {
    if (!keepLog) await rm(logFile, { force: true });
  }
}
