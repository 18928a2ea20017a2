import { basename } from "node:path";
import type { Finding, Report } from "../../../src/report/types.js";
import type { Break } from "./reference.js";

export type Agreement = "agrees" | "declared untested" | "disagrees";

const SAYS_UNTESTED = /\b(not|never) (been )?(run|ran|tested|judged)\b|\buntested\b|\bno (test|script)/i;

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

function isBlameFor({ patch, earliest, scriptNames }: Break, finding: Finding) {
  if (finding.kind !== (scriptNames.length === 0 ? "build" : "test")) return false;
  const named = finding.patch === null ? (finding.suspects ?? []) : [finding.patch];
  return named.length > 0 && named.every((one) => one >= earliest && one <= patch);
}

export const faultsOf = ({ findings }: Report) =>
  findings.filter(({ kind, status }) => kind !== "advice" && status === "new");

/** Every blame must be for a break, and every patch that breaks something must be blamed. */
export function compare(report: Report, breaks: Break[], changedBy: (patch: number) => string[]): Agreement {
  const faults = faultsOf(report);
  if (report.verdict !== (faults.length > 0 ? "fail" : "pass")) return "disagrees";
  if (!faults.every((fault) => breaks.some((one) => isBlameFor(one, fault)))) return "disagrees";
  const missed = breaks.filter((one) => !faults.some((fault) => isBlameFor(one, fault)));
  if (missed.length === 0) return "agrees";
  return missed.every((one) => isDeclared(one, changedBy(one.patch), report))
    ? "declared untested"
    : "disagrees";
}
