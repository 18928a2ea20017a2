import { brief } from "../../report/escape-controls.js";
import { isFault } from "../../report/finding.js";
import type { Finding, Report } from "../../report/types.js";

const MAX_NAMED = 3;

function nameOf({ kind, script, title, rule, file }: Finding): string {
  if (script !== null) return title === null ? script : `"${brief(title, 80)}" in ${script}`;
  return [rule ?? `the ${kind} failure`, file].filter(Boolean).join(" in ");
}

/** The faults that `report` has and `other` lacks, as a list in words. */
function faultsOnlyIn(report: Report, other: Report): string {
  const [own = [], others = []] = [report, other].map(({ findings }) => findings.filter(isFault).map(nameOf));
  const names = [...new Set(own)].filter((name) => !others.includes(name));
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "";
  return names.slice(0, MAX_NAMED).join(", ") + more;
}

function changesSince(earlier: Report, report: Report): string[] {
  const judged = ({ verdict }: Report): boolean => verdict === "pass" || verdict === "fail";
  if (!judged(earlier)) return ["The last run could not judge the series."];
  if (!judged(report)) return [];
  const [gone, added] = [faultsOnlyIn(earlier, report), faultsOnlyIn(report, earlier)];
  const [before, now] = [earlier, report].map(({ base }) => base?.commit.slice(0, 10));
  return [
    gone && `No longer failing: ${gone}.`,
    added && `Newly failing: ${added}.`,
    !gone && !added && "The result is the same as before.",
    before && now && before !== now && `The base has moved from ${before} to ${now}.`,
  ].flatMap((sentence) => sentence || []);
}

/** Says that the report is of a retest, and how it differs from the run before, if that is still kept. */
export function withRetestRemark(report: Report, earlier: Report | undefined): Report {
  const remark = ["This is a retest.", ...(earlier ? changesSince(earlier, report) : [])].join(" ");
  return {
    ...report,
    remarks: [remark, ...report.remarks],
    // Of this kind, it stays behind when the report is reused.
    ...(report.remarkKinds && { remarkKinds: ["apply", ...report.remarkKinds] }),
  };
}
