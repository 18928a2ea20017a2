import { type Block, type Detail, prose } from "./blocks.js";
import { layOut } from "./formats/fixed-width.js";
import { MAIL_WIDTH } from "./formats/wrap.js";
import { advice } from "./sections/advice.js";
import { clashes } from "./sections/clashes.js";
import { failures } from "./sections/failures.js";
import { grid } from "./sections/grid.js";
import { evidence, notFaults } from "./sections/not-blamed.js";
import { notJudged, notRun } from "./sections/not-run.js";
import { basesTried, opening, remarks } from "./sections/opening.js";
import { otherChecks } from "./sections/other-checks.js";
import { plan } from "./sections/plan.js";
import type { Report } from "./types.js";

const ALL = Number.POSITIVE_INFINITY;

/** All there is, for a reader on the web. */
export const FULL_DETAIL: Detail = {
  whole: true,
  terminal: false,
  failures: ALL,
  items: ALL,
  advice: ALL,
  excerptLines: 60,
  width: 1000,
};

/** What a reply leaves out, however much room it has. */
export const AS_A_REPLY = { whole: false, advice: 3 };

const LESS_AND_LESS: Detail[] = [
  { failures: 8, items: 12, excerptLines: 30, width: 200 },
  { failures: 5, items: 10, excerptLines: 18, width: 160 },
  { failures: 3, items: 6, advice: 2, excerptLines: 12, width: 160 },
  { failures: 1, items: 3, advice: 1, excerptLines: 9, width: 120 },
  { failures: 1, items: 1, advice: 0, excerptLines: 3, width: 80 },
].map((limits) => ({ terminal: false, ...limits, whole: false, advice: limits.advice ?? AS_A_REPLY.advice }));

/** A pass has ten lines, of which the greeting and the link take two. */
const LINES_OF_A_PASS = 8;

function linesInMail(blocks: Block[]): number {
  const page = { width: MAIL_WIDTH, colour: false, indent: (lines: readonly string[]) => [...lines] };
  return layOut(blocks, page).filter(Boolean).length;
}

/** The table and the line for the rest. In a pass they get the lines that `said` leaves, and the table two at least. */
function summary(report: Report, detail: Detail, said: Block[]): Block[] {
  const room = report.verdict === "pass" && !detail.whole ? LINES_OF_A_PASS - linesInMail(said) : ALL;
  const { blocks, variants } = grid(report, detail, room - 2);
  const hasRoom = linesInMail(blocks) < room;
  return [...blocks, ...(hasRoom ? otherChecks(report, detail, variants) : [])];
}

/** What a report says, in the order in which its reader needs it: the verdict, its evidence, and then advice. */
export function outline(report: Report, asked: Detail, { threaded = false } = {}): Block[] {
  if (report.verdict === "error") {
    return [opening(report, asked), ...evidence(report, asked), ...remarks(report, asked)];
  }
  // A plan is asked for to see everything.
  const planning = report.command === "plan";
  const detail = planning ? { ...asked, whole: true } : asked;
  const baseMatters = planning || report.findings.some(({ kind }) => kind === "apply");
  const said = [
    opening(report, detail),
    ...failures(report, detail, threaded),
    ...(baseMatters ? basesTried(report, detail) : []),
    ...(planning ? plan(report, detail) : []),
    ...notJudged(report, detail),
    ...notFaults(report, detail),
    ...remarks(report, detail),
    ...notRun(report, detail),
  ];
  return [
    ...said,
    ...(planning ? [] : summary(report, detail, said)),
    ...clashes(report, detail),
    ...advice(report, detail),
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
  const detail = { ...FULL_DETAIL, whole: false };
  return draw([opening(report, detail), prose("The details are too long, and are left out here.", detail)]);
}
