import { toneOf } from "../../report/caveats.js";
import { faultsOf, placeOf } from "../../report/describe-faults.js";
import { brief } from "../../report/escape-controls.js";
import { headline } from "../../report/headline.js";
import type { Report } from "../../report/types.js";
import { listed } from "../../report/words.js";
import { distinct } from "../../util/collections.js";
import { indexJob } from "./search-words.js";
import type { Sql } from "./sql.js";

/** What is wrong and where, or what a pass lacks, in one line. */
function failureLine(report: Report): string | null {
  if (report.verdict === "pass" && toneOf(report) !== "good") return headline(report);
  if (report.verdict !== "fail") return null;
  const places = distinct(faultsOf(report).map((found) => brief(placeOf(found), 80))).filter(Boolean);
  return places.length > 0 ? `${headline(report).slice(0, -1)}: ${listed(places, 2)}` : headline(report);
}

/** Writes what the site's lists need of a report, so that they read none. */
export function indexReport(db: Sql, jobId: number, report: Report): void {
  db.run("UPDATE jobs SET failure = ? WHERE id = ?", failureLine(report), jobId);
  const subjects = report.series.patches.map(({ subject }) => subject);
  indexJob(db, jobId, subjects);
  for (const [index, { status, script, title, followers = [] }] of report.findings.entries()) {
    if (status !== "flaky" || script === null) continue;
    for (const test of [{ title }, ...followers]) {
      db.run("INSERT INTO flaky_findings VALUES (?, ?, ?, ?)", script, test.title, jobId, index + 1);
    }
  }
}
