import { brief } from "../../report/escape-controls.js";
import { isFault } from "../../report/finding.js";
import type { Finding, Report } from "../../report/types.js";
import { wasRunAgain } from "../site/compare-reports.js";
import type { Job } from "../store/jobs.js";
import type { Store } from "../store/store.js";

const MAX_NAMED = 3;

function nameOf({ kind, script, title, rule, file }: Finding): string {
  if (script !== null) return title === null ? script : `"${brief(title, 80)}" in ${script}`;
  return [rule ?? `the ${kind} failure`, file].filter(Boolean).join(" in ");
}

/** The faults that `report` has and `other` lacks. */
function faultsOnlyIn(report: Report, other: Report): Finding[] {
  const others = other.findings.filter(isFault).map(nameOf);
  return report.findings.filter((found) => isFault(found) && !others.includes(nameOf(found)));
}

function sentenceOn(label: string, faults: Finding[]): string | false {
  const names = [...new Set(faults.map(nameOf))];
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : "";
  return names.length > 0 && `${label}: ${names.slice(0, MAX_NAMED).join(", ")}${more}.`;
}

function changesSince(earlier: Report, report: Report): string[] {
  const judged = ({ verdict }: Report): boolean => verdict === "pass" || verdict === "fail";
  if (!judged(earlier)) return ["The last run could not judge the series."];
  if (!judged(report)) return [];
  const [gone, added] = [faultsOnlyIn(earlier, report), faultsOnlyIn(report, earlier)];
  const fixed = gone.filter((found) => wasRunAgain(found, report));
  const unconfirmed = gone.filter((found) => !fixed.includes(found));
  const [before, now] = [earlier, report].map(({ base }) => base?.commit.slice(0, 10));
  return [
    sentenceOn("No longer failing", fixed),
    sentenceOn("Newly failing", added),
    sentenceOn("Not seen to pass", unconfirmed),
    gone.length + added.length === 0 && "The result is the same as before.",
    before && now && before !== now && `The base has moved from ${before} to ${now}.`,
  ].flatMap((sentence) => sentence || []);
}

/** Passes over runs whose replies were not let out, since the remark would make their failures known. */
function lastPublicReport(store: Store, { repeats }: Job): Report | undefined {
  const earlier = store.jobs.get(repeats ?? 0);
  if (!earlier) return undefined;
  return store.jobs.getPublic(earlier.id) ? store.reports.get(earlier.id) : lastPublicReport(store, earlier);
}

/** Says that the report is of a retest, and how it differs from the last public run, if that is still kept. */
export function withRetestRemark(store: Store, job: Job, report: Report): Report {
  const earlier = lastPublicReport(store, job);
  const remark = ["This is a retest.", ...(earlier ? changesSince(earlier, report) : [])].join(" ");
  return {
    ...report,
    remarks: [remark, ...report.remarks],
    remarkKinds: ["apply", ...report.remarkKinds],
  };
}
