import type { Description, Job, Sighting, State } from "../../engine/job.js";
import { isUnknown, type Outcome, Unknown } from "../../engine/outcome.js";
import type { CiJob } from "../../lint/ci-jobs/ci-job.js";
import { execute, type LintTarget } from "../../lint/linters/execute.js";
import { including } from "../../lint/linters/find-users.js";
import {
  type Focus,
  type Linter,
  type LinterResult,
  type LinterRun,
  type LintProblem,
  presentAt,
  reproduceCommand,
} from "../../lint/linters/linter.js";
import { type Carried, carry, pair } from "../../lint/linters/match-problems.js";
import { type LineRange, Step } from "../../lint/linters/step.js";
import { plainRecipe, SOURCE } from "../../run/trees/recipe.js";
import { matcher } from "../../util/globs.js";
import { remember } from "../../util/promises.js";
import type { JobContext } from "./context.js";

const MAX_FILES_TYPED = 10;

/** A linter, or a static check. */
export type Tool = Linter & Partial<CiJob>;
/** What it said of one step, unasked. */
export type ToolLook = LinterResult & { step: number };
/** With no `problem`, it broke down. */
type ToolProblem = { look: ToolLook; problem?: LintProblem };

/** A test script that would not even call for a tool's run is none of its inputs. */
function readsScript(tool: Tool, path: string): boolean {
  const watchesAll = tool.wholeTree && tool.watch.length === 0;
  return watchesAll || tool.checks(path) || tool.watches(path) || tool.learnsFrom(path);
}

/** Runs tools on one step. Only the linters' first look, which has no focus, gets a second try. */
export async function runTools(
  { tasks, timeline, mirror, settings, lintLog }: JobContext,
  step: number,
  runs: (LinterRun & { linter: Tool })[],
): Promise<Outcome<LinterResult>[]> {
  const commit = timeline.commit(step);
  const { built, isStatic: isParallel } = runs[0]?.linter ?? {};
  const recipe = built ? plainRecipe(settings.profile) : SOURCE;
  const isScript = matcher(settings.profile.suite.scripts);
  const reads = (path: string): boolean =>
    !isScript(path) || runs.some(({ linter }) => readsScript(linter, path));
  const run: LintTarget["run"] = (_, script, args) =>
    tasks.command(commit, script, { args, recipe, isParallel, reads });
  const target = { trees: mirror, commit, files: await mirror.listFiles(commit), run, log: lintLog };
  return execute({ ...target, processes: settings.jobs, triesAgain: !runs[0]?.focus }, runs);
}

/** Patch by patch, since a file that is renamed and then rewritten looks new from afar. */
async function carryTo({ timeline }: JobContext, look: ToolLook, step: number): Promise<Carried[]> {
  const wholeFiles = look.files.map((file) => ({ file, line: null, message: "", excerpt: null }));
  let carried = (look.failure ? wholeFiles : look.problems).map(
    (origin): Carried => ({ origin, now: origin }),
  );
  for (let at = look.step; at !== step; at += Math.sign(step - at)) {
    carried = carry(carried, await timeline.changes(at, at + Math.sign(step - at)));
  }
  return carried;
}

/** Where a look's problems would be at another step: in their own files, or in those that have their lines. */
async function focusFor(
  context: JobContext,
  look: ToolLook,
  step: number,
  carried: Carried[],
): Promise<Focus> {
  const { timeline, mirror } = context;
  const { checks } = look.linter;
  const span = await Step.between(mirror, timeline.commit(look.step), timeline.commit(step));
  const focus: Focus = new Map();
  const add = (path: string, lines: LineRange[]): unknown =>
    checks(path) && focus.set(path, [...(focus.get(path) ?? []), ...lines]);
  for (const { now, isGone } of carried) {
    const { file, line, checked } = now;
    if (!isGone) add(checked ?? file ?? "", line === null || checked ? [] : [{ first: line, last: line }]);
    // A new file may be the first of those checked to include a header with an old problem.
    else if (file && checked) {
      const [user] = including(await span.texts(span.to, span.files.filter(checks)), file);
      if (user) add(user, []);
    }
  }
  const quoted = new Set(carried.flatMap(({ now }) => now.excerpt?.split("\n")[0] ?? []));
  const altered = span.changes.flatMap(({ status, path }) =>
    status !== "deleted" && checks(path) ? path : [],
  );
  for (const [path, text] of await span.texts(span.to, altered)) {
    const lines = text
      .split("\n")
      .flatMap((one, at) => (quoted.has(one.trim()) ? { first: at + 1, last: at + 1 } : []));
    if (lines.length > 0) add(path, lines);
  }
  // A tool that broke down on a new file may do so on any.
  if (look.failure && focus.size === 0) add(span.files.find(checks) ?? "", []);
  return focus;
}

export function breakdown({ failure }: LinterResult, where = ""): Unknown {
  return new Unknown("trouble", `${failure?.stopped ? `it ${failure.how}` : "it broke down"}${where}`);
}

/** The job of a tool that has given these results. A static check's problem may move or be reworded, and stay the same. */
export function toolJob(tool: Tool, looks: readonly ToolLook[]): Job<ToolProblem, JobContext> {
  const carriedTo = new Map<string, Promise<Carried[]>>();
  const reruns = new Map<string, Promise<Outcome<LinterResult | null>>>();
  const pairings = new Map<string, Map<LintProblem, LintProblem>>();
  const keyOf = ({ timeline }: JobContext, look: ToolLook, step: number): string =>
    `${look.step} ${timeline.commit(step)}`;
  const carriedFor = (context: JobContext, look: ToolLook, step: number): Promise<Carried[]> =>
    remember(carriedTo, keyOf(context, look, step), () => carryTo(context, look, step));

  async function lookFor(
    context: JobContext,
    { look, problem }: ToolProblem,
    step: number,
  ): Promise<ToolLook | undefined> {
    const other = looks.find((one) => one.step === step);
    if (!other || !problem || other === look) return other;
    const { file } =
      (await carriedFor(context, look, step)).find(({ origin }) => origin === problem)?.now ?? problem;
    return !other.failure && (tool.wholeTree || (!other.focus && other.files.includes(file ?? "")))
      ? other
      : undefined;
  }

  /** Null when that tree lacks the tool, or anything to give it. */
  async function rerun(
    context: JobContext,
    look: ToolLook,
    step: number,
  ): Promise<Outcome<LinterResult | null>> {
    if ((await presentAt(context.mirror, context.timeline.commit(step), [tool])).length === 0) return null;
    const focus = tool.wholeTree
      ? new Map()
      : await focusFor(context, look, step, await carriedFor(context, look, step));
    if (!tool.wholeTree && focus.size === 0) return null;
    return (await runTools(context, step, [{ linter: tool, files: [...focus.keys()], focus }]))[0] ?? null;
  }

  /** The same problem at another step; or there, the tool's breakdown. */
  async function find(
    context: JobContext,
    seen: ToolProblem,
    step: number,
  ): Promise<Outcome<LintProblem | State>> {
    const { look, problem } = seen;
    const key = keyOf(context, look, step);
    const known = await lookFor(context, seen, step);
    const result = known ?? (await remember(reruns, key, () => rerun(context, look, step)));
    if (!result || isUnknown(result)) return result ?? "absent";
    if (!problem) return result.failure ? "present" : "absent";
    const where = step === 0 ? " on the base" : "";
    if (result.failure) return breakdown(result, where);
    const carried = await carriedFor(context, look, step);
    const same = remember(pairings, `${key} ${!known}`, () =>
      pair(carried, result.problems, tool.isStatic),
    ).get(problem);
    const isHidden = result.problems.some(
      ({ message }) => tool.fatal && new RegExp(tool.fatal).test(message),
    );
    return isHidden && (step === 0 || !same)
      ? new Unknown("trouble", `it fails${where} too`)
      : (same ?? "absent");
  }

  function describeBreakdown({ files, failure }: ToolLook): Description {
    return {
      kind: "lint",
      rule: tool.name,
      file: files.length === 1 ? (files[0] ?? null) : null,
      message: `The linter ${tool.name} ${failure?.how} and gave no verdict.`,
      excerpt: failure?.output || null,
      reproduce: reproduceCommand(tool, files.slice(0, MAX_FILES_TYPED)),
    };
  }

  return {
    name: tool.name,
    async *look(): AsyncGenerator<Sighting<ToolProblem>[]> {
      for (const look of looks.toReversed()) {
        yield (look.failure ? [undefined] : look.problems).map((problem) => ({
          step: look.step,
          problem: { look, problem },
        }));
      }
    },
    wasLookedAt: async (context, { problem }, step) => (await lookFor(context, problem, step)) !== undefined,
    async stateOf(context, { problem }, step) {
      const found = await find(context, problem, step);
      return typeof found === "string" || isUnknown(found) ? found : "present";
    },
    async suspects({ timeline }) {
      const steps: number[] = [];
      for (const step of timeline.steps()) {
        if (!tool.dependsOn || (await timeline.changes(step - 1, step)).some(tool.dependsOn))
          steps.push(step);
      }
      return steps;
    },
    async describe(context, { problem: seen, status, later, step, culprits: [first = step] }) {
      if (!seen.problem)
        return describeBreakdown(looks.find((look) => look.step === first && look.failure) ?? seen.look);
      if (status === "preexisting" && tool.isStatic) return null;
      // One that lasts is shown where it is after the last patch.
      const shown = await find(context, seen, later ? first : context.timeline.tip);
      const { checked, ...problem } = typeof shown === "string" || isUnknown(shown) ? seen.problem : shown;
      const file = tool.wholeTree && tool.typed === undefined ? null : (checked ?? problem.file);
      const isAdvice = tool.advice !== undefined && new RegExp(tool.advice).test(problem.message);
      const reproduce = reproduceCommand(tool, file === null ? [] : [file]);
      return { kind: isAdvice ? "advice" : "lint", rule: tool.name, ...problem, reproduce };
    },
  };
}
