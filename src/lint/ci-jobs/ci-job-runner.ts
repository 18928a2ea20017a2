import { followLine } from "../../repo/follow-line.js";
import type { Trees } from "../../repo/types.js";
import type { RunInTree } from "../../run/executor.js";
import { shellQuote } from "../../util/shell.js";
import { executeOnce } from "../linters/execute.js";
import { including } from "../linters/find-users.js";
import { argumentFor, type LintProblem, presentAt } from "../linters/linter.js";
import { type LineRange, Step } from "../linters/step.js";
import { inherited } from "../linters/track-problems.js";
import type { Focus } from "./choose-files.js";
import { type CiJob, NoVerdict } from "./ci-job.js";

export interface RunnerOptions {
  trees: Trees;
  run: RunInTree;
  /** How many processes a job may run at once. */
  processes: number;
  /** The `performance.now()` after which no run starts. */
  deadline: number;
}

/** The whole script is one argument, which the kernel limits to 128 kB. */
const MAX_FOCUS_BYTES = 60_000;

/** Runs one CI job on the commits of a series. */
export class CiJobRunner {
  constructor(
    readonly job: CiJob,
    private readonly options: RunnerOptions,
  ) {}

  /** Throws `NoVerdict` when the job breaks down, or its time is up. */
  async problemsAt(commit: string, focus: Focus): Promise<LintProblem[]> {
    const { trees, run, processes, deadline } = this.options;
    if (performance.now() > deadline) throw new NoVerdict("the time for CI jobs ran out");
    const lines = [...focus]
      .filter(([path]) => !/\s/.test(path))
      .flatMap(([path, ranges]) =>
        ranges.map(({ first, last }) => `${argumentFor(this.job, path)} ${first} ${last}`),
      )
      .join("\n");
    const quoted = shellQuote(lines);
    const variables = `JOBS=${processes} FOCUS=${Buffer.byteLength(shellQuote(quoted)) > MAX_FOCUS_BYTES ? "" : quoted}`;
    const linter = { ...this.job, command: `${variables}\n${this.job.command}` };
    const target = { trees, run, commit, files: await trees.listFiles(commit) };
    const { problems, failure } = await executeOnce(target, { linter, files: [...focus.keys()] });
    if (failure) throw new NoVerdict(failure.stopped ? `it ${failure.how}` : "it broke down");
    return problems;
  }

  /** Runs the job on `earlier`, as far as is needed to tell which of the problems of `later` it has. */
  async alsoAt(
    earlier: string,
    later: string,
    problems: readonly LintProblem[],
  ): Promise<{ same: Set<LintProblem>; isFatal: boolean }> {
    const { trees } = this.options;
    const [step, [present]] = await Promise.all([
      Step.between(trees, earlier, later),
      presentAt(trees, earlier, [this.job]),
    ]);
    const focus = this.job.wholeTree ? new Map() : await this.origins(step, problems);
    const isDue = present && (this.job.wholeTree || focus.size > 0);
    const found = isDue ? await this.problemsAt(earlier, focus) : [];
    const { fatal } = this.job;
    const isFatal = fatal !== undefined && found.some(({ message }) => new RegExp(fatal).test(message));
    return { same: inherited(found, step.changes, problems), isFatal };
  }

  /** Where the problems would be before the step: in their own files, or in those that their lines came from. */
  private async origins(step: Step, problems: readonly LintProblem[]): Promise<Focus> {
    const changeOf = new Map(step.changes.map((change) => [change.path, change]));
    const focus: Focus = new Map();
    const add = (path: string, lines: LineRange[]): void => {
      if (this.job.checks(path)) focus.set(path, [...(focus.get(path) ?? []), ...lines]);
    };
    for (const { file, line, checked } of problems) {
      const path = checked ?? file ?? "";
      const change = changeOf.get(path);
      if (change?.status === "added") continue;
      const backwards = (change?.hunks ?? []).map(({ oldStart, oldCount, newStart, newCount }) => ({
        oldStart: newStart,
        oldCount: newCount,
        newStart: oldStart,
        newCount: oldCount,
      }));
      const was = line === null || checked ? null : followLine(line, backwards).line;
      add(change?.oldPath ?? path, was === null ? [] : [{ first: was, last: was }]);
    }

    const quoted = new Set(problems.flatMap(({ excerpt }) => excerpt?.split("\n")[0] ?? []));
    const altered = step.changes.filter(({ status }) => status !== "added").map(({ oldPath }) => oldPath);
    for (const [path, text] of await step.texts(step.from, altered.filter(this.job.checks))) {
      const lines = text
        .split("\n")
        .flatMap((one, at) => (quoted.has(one.trim()) ? { first: at + 1, last: at + 1 } : []));
      if (lines.length > 0) add(path, lines);
    }

    // A new file may be the first of those checked to include a header with an old problem.
    const headers = problems.flatMap(({ file, checked }) =>
      file && checked && changeOf.get(checked)?.status === "added" ? file : [],
    );
    if (headers.length > 0) {
      const all = (await this.options.trees.listFiles(step.from)).filter(this.job.checks);
      const texts = await step.texts(step.from, all);
      for (const header of new Set(headers))
        for (const path of including(texts, header).slice(0, 1)) add(path, []);
    }
    return focus;
  }
}
