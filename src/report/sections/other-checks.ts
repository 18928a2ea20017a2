import { distinct } from "../../util/collections.js";
import { type Block, type Detail, prose } from "../blocks.js";
import { faultsOf } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import { MAIL_WIDTH } from "../formats/wrap.js";
import type { Report } from "../types.js";
import { capital, elapsed, listed } from "../words.js";

/** Lint, and then the jobs that did the most work. A reply does not name static checks, as their names are ours. */
function cleanChecks(report: Report, columns: string[], whole: boolean): string[] {
  // A linter that the series may have changed vouches for nothing.
  const isTrusted = report.linters.length > 0 && !report.remarkKinds.includes("harness");
  const isLinted = isTrusted && !faultsOf(report).some(({ kind }) => kind === "lint");
  const jobs = (report.ciJobs ?? [])
    .filter(({ name, status, reason }) => status === "passed" && reason === null && !columns.includes(name))
    // One that rides on a variant has no runs of its own.
    .filter(({ name, seconds }) => whole || seconds > 0 || report.linters.includes(name))
    .sort((a, b) => b.seconds - a.seconds)
    .map(({ name }) => (whole || !report.linters.includes(name) ? brief(name, 30) : "static analysis"));
  return distinct([...(isLinted ? ["lint"] : []), ...jobs]);
}

/** Only a merge that was built and tested rules out a clash. */
function cleanMerges({ trialMerges = [] }: Report): string {
  const clean = trialMerges.filter(({ result }) => result === "clean");
  const what = clean.every(({ reason }) => reason === null) ? "clash" : "conflict";
  return clean.length > 0
    ? `no ${what} with ${clean.map(({ branch }) => brief(branch, 30)).join(" or ")}`
    : "";
}

/** Names the first `most` of the checks. */
function sentence(report: Report, names: string[], most: number): string {
  const some = listed(names.length > most ? [...names.slice(0, most), "others"] : names);
  const hasOld = report.findings.some(({ kind }) => kind === "lint");
  const clauses = [
    some && `${some} find${names.length > 1 ? "" : "s"} no ${hasOld ? "new " : ""}error`,
    cleanMerges(report),
  ].filter(Boolean);
  return clauses.length > 0 ? `${capital(clauses.join("; "))}.` : "";
}

/** The checks that found nothing, other than the `columns` of the table. A reply has one line for them. */
export function otherChecks(report: Report, detail: Detail, columns: string[] = []): Block[] {
  const names = cleanChecks(report, columns, detail.whole);
  if (detail.whole) {
    const untried = (report.trialMerges ?? [])
      .filter(({ result }) => result === "not tried")
      .map(({ branch, reason }) => `Not tried with ${brief(branch, 30)}: ${brief(reason ?? "")}.`);
    const took = `The check took ${elapsed(report.seconds)}.`;
    return [prose([sentence(report, names, names.length), ...untried, took].join(" "), detail)];
  }
  let most = names.length;
  while (most > 1 && sentence(report, names, most).length > MAIL_WIDTH) most--;
  const line = sentence(report, names, most);
  return report.verdict === "pass" && line ? [prose(line, detail)] : [];
}
