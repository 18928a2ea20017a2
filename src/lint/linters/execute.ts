import { posix } from "node:path";
import type { Trees } from "../../repo/types.js";
import type { RunInTree } from "../../run/executor.js";
import { type Invocation, type Ran, runBatch } from "./batch.js";
import { argumentFor, type LinterRun, type Outcome, type Problem } from "./linter.js";
import { locateComplaint } from "./locate-complaint.js";
import { type Complaint, parseOutput, reword } from "./parse-output.js";

export interface Site {
  trees: Trees;
  run: RunInTree;
  commit: string;
  /** All the commit's files. */
  files: readonly string[];
}

/** From here up, a status is the shell's, a signal's or Perl's `die`, and no verdict. */
const ABNORMAL = 126;
const EXCERPT_LINES = 12;

/** Does the jobs of one commit. */
export async function execute(site: Site, jobs: readonly LinterRun[]): Promise<Outcome[]> {
  const commands = jobs.filter(({ linter }) => linter.command !== undefined);
  const invocations = commands.map((job) => invocationOf(site, job));
  const results = await runBatch(site.run, site.commit, invocations);
  const outcomes = jobs.filter((job) => !commands.includes(job)).map(checkNames);
  for (const [index, job] of commands.entries()) {
    let outcome = await interpret(site, job, results[index]);
    if (outcome.failure && !(outcome.failure.stopped && commands.length > 1)) {
      // Only what repeats is blamed. A batch that was stopped has had its second try.
      const [again] = await runBatch(site.run, site.commit, [invocationOf(site, job)]);
      outcome = await interpret(site, job, again);
    }
    outcomes.push(outcome);
  }
  return outcomes;
}

function givenFiles(site: Site, { linter, files }: LinterRun): string[] {
  return [...new Set([...files, ...site.files.filter(linter.learnsFrom)])];
}

function invocationOf(site: Site, job: LinterRun): Invocation {
  const { directory, command = "" } = job.linter;
  return { directory, command, args: givenFiles(site, job).map((file) => argumentFor(job.linter, file)) };
}

function checkNames(job: LinterRun): Outcome {
  const { badName = "", message = "The project does not allow this file name." } = job.linter;
  const bad = job.files.filter((file) => new RegExp(badName).test(file));
  return {
    ...job,
    failure: null,
    problems: bad.map((file) => ({ file, line: null, message, excerpt: null })),
  };
}

/** The start of the output, from the first hunk when it is a diff, whose head has paths and times that vary. */
function excerptOf(output: string): string {
  const lines = output.trim().split("\n");
  const start = Math.max(
    0,
    lines.findIndex((line) => line.startsWith("@@ ")),
  );
  const shown = lines.slice(start, start + EXCERPT_LINES);
  return shown.map((line) => line.slice(0, 200)).join("\n");
}

async function interpret(site: Site, job: LinterRun, ran: Ran | undefined): Promise<Outcome> {
  const { status, output, stopped } = ran ?? { status: ABNORMAL, output: "", stopped: null };
  const { linter } = job;
  if (status === 0 && !stopped) return { ...job, problems: [], failure: null };
  const how = stopped ?? `exited with status ${status}`;
  const failed = {
    ...job,
    problems: [],
    failure: { how, stopped: stopped !== null, output: excerptOf(output) },
  };
  if (stopped || status >= ABNORMAL) return failed;
  if (linter.format === "status") {
    const message = linter.message ?? `${linter.name} fails.`;
    const problem = { file: null, line: null, message, excerpt: excerptOf(output) || null };
    return { ...job, problems: [problem], failure: null };
  }

  const fromRoot = (name: string): string => posix.join(linter.directory, name);
  const known = new Set(linter.wholeTree ? site.files : givenFiles(site, job));
  const complaints = parseOutput(linter, output, (name) => known.has(fromRoot(name)));
  if (complaints.length === 0) return failed;
  const asked = linter.wholeTree ? known : new Set(job.files);
  const relevant = complaints
    .map((complaint) => ({ ...complaint, file: fromRoot(complaint.file) }))
    .filter(({ file }) => asked.has(file));
  return { ...job, problems: await problemsOf(site, job, relevant), failure: null };
}

async function problemsOf(site: Site, { linter }: LinterRun, complaints: Complaint[]): Promise<Problem[]> {
  const paths = new Set(
    complaints.filter(({ line, quote }) => line !== null || quote).map(({ file }) => file),
  );
  const contents = paths.size > 0 ? await site.trees.readFiles(site.commit, [...paths]) : [];
  const lines = new Map([...contents].map(([path, content]) => [path, content.toString().split(/\r?\n/)]));
  const problems = complaints.map((complaint) => ({
    file: complaint.file,
    message: reword(linter, complaint.message),
    ...locateComplaint(complaint, lines.get(complaint.file) ?? []),
  }));
  // Two complaints about one line may come to the same words.
  return [...new Map(problems.map((problem) => [JSON.stringify(problem), problem])).values()];
}
