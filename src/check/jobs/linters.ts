import { isUnknown, type Unknown } from "../../engine/outcome.js";
import { URGENCY } from "../../engine/tasks.js";
import { findUsers } from "../../lint/linters/find-users.js";
import { type Linter, type LinterRun, lintersOf, presentAt } from "../../lint/linters/linter.js";
import { Step } from "../../lint/linters/step.js";
import type { Finding } from "../../report/types.js";
import { groupBy } from "../../util/collections.js";
import type { JobContext } from "./context.js";
import { mergeResults, type Results, runJob } from "./run-job.js";
import { runTools, type ToolLook, toolJob } from "./tool-job.js";

export function inReadingOrder(a: Finding, b: Finding): number {
  const last = Number.MAX_SAFE_INTEGER;
  const [fileA, fileB] = [a.file ?? "", b.file ?? ""];
  const byFile = Number(fileA > fileB) - Number(fileA < fileB);
  return (a.patch ?? last) - (b.patch ?? last) || byFile || (a.line ?? 0) - (b.line ?? 0);
}

/** What a patch gives a linter to do. `owed` are files that it broke down on, and so has yet to check. */
async function runFor(
  linter: Linter,
  step: Step,
  isNew: boolean,
  owed?: string[],
): Promise<LinterRun | null> {
  const { changes, files } = step;
  const watched =
    isNew || changes.some(({ path, oldPath }) => linter.watches(path) || linter.watches(oldPath));
  if (linter.wholeTree) return watched || owed || linter.watch.length === 0 ? { linter, files: [] } : null;
  const users = (await findUsers(linter, step))
    .filter(({ isChanged }) => !isChanged)
    .slice(0, linter.users?.max);
  const due = new Set([...[...changes, ...users].map(({ path }) => path), ...(owed ?? [])]);
  const chosen = files.filter((path) => (watched || due.has(path)) && linter.checks(path));
  // If the file that broke it is gone, any other shows whether it works again.
  if (chosen.length === 0 && owed) chosen.push(...files.filter(linter.checks).slice(0, 1));
  return chosen.length > 0 ? { linter, files: chosen } : null;
}

/** Lints the tree after each patch, as far as the patch can have changed the answer. */
async function lintEachPatch(
  context: JobContext,
  linters: Linter[],
): Promise<{ looks: ToolLook[]; gaps: Unknown[] }> {
  const { timeline, mirror } = context;
  const [looks, gaps]: [ToolLook[], Unknown[]] = [[], []];
  const owed = new Map<Linter, string[]>();
  let before = await presentAt(mirror, timeline.commit(0), linters);
  for (const step of linters.length > 0 ? timeline.steps() : []) {
    const span = await Step.between(mirror, timeline.commit(step - 1), timeline.commit(step));
    const present = await presentAt(mirror, span.to, linters);
    const runs: LinterRun[] = [];
    for (const linter of present) {
      const run = await runFor(linter, span, !before.includes(linter), owed.get(linter));
      // A linter that ran into a limit would cost that much again for every patch: it waits for the last.
      const waits = step < timeline.tip && looks.findLast((look) => look.linter === linter)?.failure?.stopped;
      if (run && waits) owed.set(linter, run.files);
      else if (run) runs.push(run);
    }
    for (const result of await runTools(context, step, runs)) {
      if (isUnknown(result)) gaps.push(result);
      else {
        looks.push({ ...result, step });
        if (result.failure) owed.set(result.linter, result.files);
        else owed.delete(result.linter);
      }
    }
    before = present;
  }
  return { looks, gaps };
}

/** Runs the tree's own linters after each patch. One that breaks down only with the series is the series' fault. */
export async function checkLinters(
  given: JobContext,
  linters = lintersOf(given.settings.profile),
): Promise<Results> {
  // They are cheap, and there is no verdict without them.
  const context = { ...given, tasks: given.tasks.with({ priority: [URGENCY.linters] }) };
  const { looks, gaps } = await lintEachPatch(context, linters);
  const byLinter = groupBy(looks, ({ linter }) => linter.name);
  const parts = [...byLinter.values()].map(async (own): Promise<Results> => {
    const [{ linter }] = own;
    const results = await runJob(context, toolJob(linter, own));
    const { failure } = own.at(-1) ?? {};
    const isItsOwn = ({ status, excerpt }: Finding): boolean =>
      status === "preexisting" && excerpt === (failure?.output || null);
    if (!failure || !results.findings.some(isItsOwn)) return results;
    const [said] = failure.output.split("\n");
    const reason = `the linter ${linter.name} ${failure.how} on the base${said ? `: ${said}` : ""}`;
    return { ...results, findings: results.findings.filter((one) => !isItsOwn(one)), reason };
  });
  const reason = gaps[0] && `the linters did not finish, as ${gaps[0].reason}`;
  const results = mergeResults([
    ...(await Promise.all(parts)),
    { findings: [], reason, linters: [...byLinter.keys()] },
  ]);
  return { ...results, findings: results.findings.sort(inReadingOrder) };
}
