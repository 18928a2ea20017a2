import { rm } from "node:fs/promises";
import { join } from "node:path";
import type { Trees } from "../repo/types.js";
import { isFault } from "../report/finding.js";
import type { Finding, Remark, Report } from "../report/types.js";
import { fileName, listed } from "../report/words.js";
import { distinct } from "../util/collections.js";
import { shortId } from "../util/git-names.js";
import type { Plan, PlannedScript } from "./plan.js";

/** Whether the result may come of the newer base to which the series was moved. `limit` is in milliseconds. */
export function needsRecheck({ base, verdict, transient, seconds }: Report, limit: number): boolean {
  if (!base?.movedFrom) return false;
  // A check that ran out of time would only do so again.
  return verdict === "fail" || (verdict === "error" && !transient && 1000 * seconds < limit / 2);
}

/** The logs of a check that is not reported would pass for those of the one that is. */
export async function removeRunLogs({ runs, findings }: Report, logDir: string | undefined): Promise<void> {
  if (!logDir) return;
  for (const { log } of [...runs, ...findings])
    if (log) await rm(join(logDir, log), { force: true }).catch(() => {});
}

/**
 * Puts the scripts that failed on the newer base first, in the variants in which they ran there. Another base
 * gets another selection, and that or a budget could let a real fault pass. `commit` is the series' last.
 */
export async function withFailuresFirst(
  plan: Plan,
  onTip: Report,
  trees: Pick<Trees, "readFiles">,
  commit: string,
): Promise<Plan> {
  const faults = onTip.findings.filter(isFault);
  const failed = distinct(faults.flatMap(({ kind, script }) => (kind === "test" && script) || []));
  const files = await trees.readFiles(commit, failed);
  const first = failed.flatMap((script): PlannedScript[] => {
    const planned = plan.scripts.find((one) => one.script === script);
    if (planned && !planned.variants) return [planned];
    // A compiled test is no file of the tree.
    const exists = planned || files.has(script) || plan.quick?.unrun.some((row) => row.script === script);
    const ran = onTip.runs.filter((run) => run.script === script).map(({ variant }) => variant);
    const variants = distinct([...(planned?.variants ?? []), ...ran]);
    if (!exists || variants.length === 0) return [];
    return [{ script, reason: "it fails on a newer base", own: false, ...planned, variants }];
  });
  const unrun = plan.quick?.unrun.flatMap((row) => {
    const added = first.find(({ script }) => script === row.script)?.variants;
    const variants = row.variants.filter((name) => !added?.includes(name));
    return variants.length > 0 ? [{ ...row, variants }] : [];
  });
  const inOtherVariants = faults.filter(({ variants }) => !variants.includes(onTip.variants[0] ?? ""));
  const evenIfCold = [
    ...(plan.quick?.evenIfCold ?? []),
    ...inOtherVariants.flatMap(({ variants }) => variants.slice(0, 1)),
  ];
  return {
    ...plan,
    scripts: [...first, ...plan.scripts.filter(({ script }) => !failed.includes(script))],
    ...(plan.quick && unrun && { quick: { ...plan.quick, unrun, evenIfCold } }),
  };
}

/** For a series that is not at fault on its own base, and has these findings on the main branch's tip. */
export function remarksOnTip(commit: string, branch: string | null, findings: readonly Finding[]): Remark[] {
  const names = findings
    .filter(isFault)
    .map(({ kind, script, rule }) =>
      kind === "test" && script ? fileName(script) : (rule ?? `the ${kind}`),
    );
  if (names.length === 0) return [];
  const tip = shortId(commit);
  const text = `The patches also apply to the newer ${tip} (${branch}), but fail there in ${listed(distinct(names), 3)}.`;
  return [
    { kind: "apply", text: `${text} That is not counted against them.` },
    { kind: "terminal", text: `--base ${tip} shows it.` },
  ];
}
