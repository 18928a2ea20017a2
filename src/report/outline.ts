import { type Block, type Detail, prose } from "./blocks.js";
import { advice } from "./sections/advice.js";
import { clashes, untriedMerges } from "./sections/clashes.js";
import { failures } from "./sections/failures.js";
import { grid } from "./sections/grid.js";
import { notFaults, proofs, unjudged } from "./sections/not-blamed.js";
import { basesTried, opening, remarks, skippedOwn } from "./sections/opening.js";
import { plan } from "./sections/plan.js";
import { notRun, totals } from "./sections/totals.js";
import type { Report } from "./types.js";

const ALL = Number.POSITIVE_INFINITY;

export const FULL_DETAIL: Detail = { failures: ALL, items: ALL, advice: 12, excerptLines: 60, width: 1000 };

const LESS_AND_LESS: Detail[] = [
  { failures: 8, items: 12, advice: 6, excerptLines: 30, width: 200 },
  { failures: 5, items: 10, advice: 4, excerptLines: 18, width: 160 },
  { failures: 3, items: 6, advice: 2, excerptLines: 12, width: 160 },
  { failures: 1, items: 3, advice: 1, excerptLines: 9, width: 120 },
  { failures: 1, items: 1, advice: 0, excerptLines: 3, width: 80 },
];

/** What a report says, in the order in which its reader needs it. */
export function outline(report: Report, detail: Detail, { threaded = false } = {}): Block[] {
  if (report.verdict === "error") {
    return [opening(report), ...unjudged(report, detail), ...remarks(report, detail)];
  }
  const planning = report.command === "plan";
  const baseMatters = planning || report.findings.some(({ kind }) => kind === "apply");
  return [
    opening(report),
    ...skippedOwn(report, detail),
    ...failures(report, detail, threaded),
    ...(baseMatters ? basesTried(report, detail) : []),
    ...(planning ? plan(report, detail) : []),
    ...notFaults(report, detail),
    ...proofs(report, detail),
    ...clashes(report, detail),
    ...advice(report, detail),
    ...grid(report, detail),
    ...totals(report, detail),
    ...untriedMerges(report, detail),
    ...notRun(report, detail),
    ...remarks(report, detail),
  ];
}

/** The fullest drawing of the report that stays under `maxBytes`. */
export function fitted(
  report: Report,
  draw: (blocks: Block[]) => string,
  { maxBytes, threaded }: { maxBytes: number; threaded: boolean },
): string {
  for (const detail of LESS_AND_LESS) {
    const text = draw(outline(report, detail, { threaded }));
    if (Buffer.byteLength(text) < maxBytes) return text;
  }
  return draw([opening(report), prose("The details are too long, and are left out here.", FULL_DETAIL)]);
}
