import type { Settings } from "../config/settings.js";
import { summarize } from "../mail/series/summary.js";
import type { Submission } from "../repo/types.js";
import type { Report, SeriesSummary } from "../report/types.js";

/** What can be said of a submission before it is applied. */
function firstSummary(submission: Submission): SeriesSummary {
  if (submission.kind === "mail") return summarize(submission.series);
  const title = submission.kind === "range" ? submission.range : submission.title;
  return { title, version: 1, cover: null, complete: true, author: { name: "", address: "" }, patches: [] };
}

/** A report of a check that got nowhere. */
export function blankReport(
  submission: Submission,
  settings: Settings,
  command: Report["command"] = "check",
): Report {
  return {
    schema: 1,
    command,
    verdict: "error",
    reason: null,
    profile: settings.profile.name,
    series: firstSummary(submission),
    base: null,
    tree: null,
    variants: [],
    selection: [],
    unrun: [],
    runs: [],
    linters: [],
    findings: [],
    skippedOwn: [],
    proofs: [],
    remarks: submission.remarks,
    seconds: 0,
  };
}
