import { posix } from "node:path";
import { isUnknown, type Outcome } from "../../engine/outcome.js";
import type { Trees } from "../../repo/types.js";
import type { CommandResult } from "../../run/executor.js";
import { groupBy } from "../../util/collections.js";
import { shellQuote } from "../../util/shell.js";
import type { LintLog } from "../lint-log.js";
import { type Invocation, type RunCommand, runBatch } from "./batch.js";
import {
  argumentFor,
  type Diagnostic,
  type LinterResult,
  type LinterRun,
  type LintProblem,
} from "./linter.js";
import { locateDiagnostic } from "./locate-diagnostic.js";
import { parseOutput, reword } from "./parse-output.js";

/** One commit, and the means to read it and run commands in it. */
export interface LintTarget {
  trees: Trees;
  run: RunCommand;
  commit: string;
  /** All the commit's files. */
  files: readonly string[];
  /** How many a tool may run at once. */
  processes: number;
  /** A tool that breaks down gets a second try, as only what repeats is blamed. */
  triesAgain: boolean;
  log?: LintLog;
}

/** From here up, a status is the shell's, a signal's or Perl's `die`, and no verdict. */
const ABNORMAL = 126;
const EXCERPT_LINES = 12;
/** The whole script is one argument, which the kernel limits to 128 kB. */
const MAX_FOCUS_BYTES = 60_000;

/** Does the jobs of one commit. */
export async function execute(
  target: LintTarget,
  jobs: readonly LinterRun[],
): Promise<Outcome<LinterResult>[]> {
  const commands = jobs.filter(({ linter }) => linter.command !== undefined);
  const invocations = commands.map((job) => invocationOf(target, job));
  const outputs = await runBatch(target.run, target.commit, invocations, target.triesAgain ? 0 : 1);
  const results: Outcome<LinterResult>[] = jobs.filter((job) => !commands.includes(job)).map(checkNames);
  for (const [index, job] of commands.entries()) {
    const ran = outputs[index] as Outcome<CommandResult>;
    const result = isUnknown(ran) ? ran : await interpret(target, job, ran);
    const failure = !isUnknown(result) && result.failure;
    // A batch that was stopped has had its second try.
    const isOwedAnother = failure && target.triesAgain && !(failure.stopped && commands.length > 1);
    results.push(...(isOwedAnother ? await execute({ ...target, triesAgain: false }, [job]) : [result]));
  }
  return results;
}

function givenFiles(target: LintTarget, { linter, files }: LinterRun): string[] {
  return [...new Set([...files, ...target.files.filter(linter.learnsFrom)])];
}

function invocationOf(target: LintTarget, job: LinterRun): Invocation {
  const { linter, focus = [] } = job;
  const lines = [...focus]
    .filter(([path]) => !/\s/.test(path))
    .flatMap(([path, ranges]) =>
      ranges.map(({ first, last }) => `${argumentFor(linter, path)} ${first} ${last}`),
    );
  const quoted = shellQuote(lines.join("\n"));
  const variables = `JOBS=${target.processes} FOCUS=${Buffer.byteLength(shellQuote(quoted)) > MAX_FOCUS_BYTES ? "" : quoted}`;
  const args = givenFiles(target, job).map((file) => argumentFor(linter, file));
  return { directory: linter.directory, command: `${variables}; ${linter.command}`, args };
}

function checkNames(job: LinterRun): LinterResult {
  const { badName = "", message = "The project does not allow this file name." } = job.linter;
  const bad = job.files.filter((file) => new RegExp(badName).test(file));
  const problems = bad.map((file) => ({ file, line: null, message, excerpt: null }));
  return { ...job, problems, failure: null };
}

/** The start of the output, from the first hunk when it is a diff, whose head has paths and times that vary. */
function excerptOf(output: string): string {
  const lines = output.trim().split("\n");
  const hunk = lines.findIndex((line) => line.startsWith("@@ "));
  const shown = lines.slice(Math.max(0, hunk)).slice(0, EXCERPT_LINES);
  return shown.map((line) => line.slice(0, 200)).join("\n");
}

async function interpret(target: LintTarget, job: LinterRun, ran: CommandResult): Promise<LinterResult> {
  const { status, output, stopped } = ran;
  const { linter } = job;
  target.log?.add(linter.name, target.commit, ran);
  const said = new Set(output.match(/(?<=^skipped: ).*/gm));
  const skipped = job.files.filter((file) => said.has(argumentFor(linter, file)));
  if (status === 0 && !stopped) return { ...job, problems: [], skipped, failure: null };
  const how = stopped ?? `exited with status ${status}`;
  const failure = { how, stopped: stopped !== null, output: excerptOf(output) };
  const failed = { ...job, problems: [], failure };
  if (stopped || status >= ABNORMAL) return failed;
  if (linter.format === "status") {
    const message = linter.message ?? `${linter.name} fails.`;
    const problem = { file: null, line: null, message, excerpt: excerptOf(output) || null };
    return { ...job, problems: [problem], failure: null };
  }

  const fromRoot = (name: string): string => posix.join(linter.directory, name);
  // A compiler speaks of the files that the given ones include, too.
  const anywhere = linter.wholeTree || linter.format === "compiler";
  const given = new Set(givenFiles(target, job));
  const known = anywhere ? new Set(target.files) : given;
  const among = (paths: Set<string>) => (name: string) => paths.has(fromRoot(name));
  const diagnostics = parseOutput(linter, output, among(known), among(given));
  if (diagnostics.length === 0) return failed;
  const asked = anywhere ? known : new Set(job.files);
  const relevant = diagnostics
    .map(({ file, checked, ...rest }) => ({
      ...rest,
      file: fromRoot(file),
      checked: checked && fromRoot(checked),
    }))
    .filter(({ file }) => asked.has(file));
  return { ...job, problems: await problemsOf(target, job, relevant), skipped, failure: null };
}

async function problemsOf(
  target: LintTarget,
  { linter }: LinterRun,
  diagnostics: Diagnostic[],
): Promise<LintProblem[]> {
  const paths = new Set(
    diagnostics.filter(({ line, quote }) => line !== null || quote).map(({ file }) => file),
  );
  const contents = paths.size > 0 ? await target.trees.readFiles(target.commit, [...paths]) : [];
  const lines = new Map([...contents].map(([path, content]) => [path, content.toString().split(/\r?\n/)]));
  const problems = diagnostics.map((diagnostic) => ({
    file: diagnostic.file,
    message: reword(linter, diagnostic.message),
    ...locateDiagnostic(diagnostic, lines.get(diagnostic.file) ?? []),
    ...(diagnostic.suggestion && { suggestion: diagnostic.suggestion }),
    ...(diagnostic.checked && { checked: diagnostic.checked }),
  }));
  // Two diagnostics about one line may come to the same words, and each user of a header repeats its problems.
  const same = groupBy(problems, (problem) => JSON.stringify({ ...problem, checked: null }));
  return [...same.values()].map(([first]) => first);
}
