import { basename } from "node:path";
import type { Finding, Report } from "../../../src/report/types.js";
import type { Break, TrueClash } from "./reference.js";

export type Agreement = "agrees" | "declared untested" | "disagrees";

const SAYS_UNTESTED = /\b(not|never) (been )?(run|ran|tested|judged)\b|\buntested\b|\bno (test|script)/i;
/** The most topics that a report names. */
const MAX_TOPICS = 2;

/** Whether the report says that this very script, or a file that the patch changes, was not tested. */
function isDeclared({ scriptNames }: Break, changed: string[], report: Report) {
  if (scriptNames.length === 0) return false;
  const listed = [...report.unrun, ...report.skippedOwn, ...(report.unjudged ?? [])].map(
    ({ script }) => script,
  );
  const names = [...scriptNames, ...changed].map((path) => basename(path));
  const isNamedIn = (remark: string) =>
    remark.split(/[\s,;:()/]+|\.(?=\s|$)/).some((word) => names.includes(word));
  return (
    scriptNames.some((script) => listed.includes(script)) ||
    report.remarks.some((remark) => SAYS_UNTESTED.test(remark) && isNamedIn(remark))
  );
}

/** As the reference names its jobs. */
export const kindOf = ({ kind, rule }: Finding) => (kind === "lint" || rule === "leak" ? rule : kind);

function isBlameFor({ kind, patches }: Break, finding: Finding) {
  const named = finding.patch === null ? (finding.suspects ?? []) : [finding.patch];
  return kindOf(finding) === kind && named.length > 0 && named.every((one) => patches.includes(one));
}

/** It names a script that does break, and calls nothing fixed that lasts. */
function isTrueOf({ kind, scriptNames, lasts }: Break, { script, mended }: Finding) {
  return (kind !== "test" || scriptNames.includes(script)) && !(mended && lasts);
}

export const faultsOf = ({ findings }: Report) =>
  findings.filter(({ kind, status }) => kind !== "advice" && status === "new");

export const clashesOf = ({ findings }: Report) => findings.flatMap(({ clash }) => clash ?? []);

/** Every blame must be for a break, and every patch that breaks something must be blamed. Nothing here is flaky. */
export function compare(report: Report, breaks: Break[], changedBy: (patch: number) => string[]): Agreement {
  const faults = faultsOf(report);
  if (report.verdict !== (faults.length > 0 ? "fail" : "pass")) return "disagrees";
  if (report.findings.some(({ status }) => status === "flaky")) return "disagrees";
  const isRight = (fault: Finding) => breaks.some((one) => isBlameFor(one, fault) && isTrueOf(one, fault));
  if (!faults.every(isRight)) return "disagrees";
  const missed = breaks.filter((one) => !one.isOptional && !faults.some((fault) => isBlameFor(one, fault)));
  if (missed.length === 0) return "agrees";
  return missed.every((one) => isDeclared(one, one.patches.flatMap(changedBy), report))
    ? "declared untested"
    : "disagrees";
}

/** Every clash that is named must be one, and every topic that clashes must be named while there is room. */
export function namesTheClashes(report: Report, clashes: TrueClash[]) {
  const named = clashesOf(report);
  const isTrue = named.every(({ topic, kind, branch }) =>
    clashes.some((one) => one.topic === topic && one.kind === kind && one.branch === branch),
  );
  const isWhole = clashes.every((one) => one.isOptional || named.some(({ topic }) => topic === one.topic));
  return isTrue && (isWhole || named.length === MAX_TOPICS);
}
