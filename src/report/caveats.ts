import type { Tone } from "./blocks.js";
import { adviceOf, excusedOf, faultsOf } from "./describe-faults.js";
import { brief } from "./escape-controls.js";
import { gapsOf, scriptsThatRan } from "./gaps.js";
import { outcomes } from "./outcomes.js";
import type { Report } from "./types.js";
import { count, counted, listed } from "./words.js";

function present(clauses: (string | false | undefined)[]): string[] {
  return clauses.flatMap((clause) => clause || []);
}

function unjudgedClause({ unjudged = [] }: Report): string | false {
  return unjudged.length > 0 && `${count(unjudged.length, "failure")} could not be judged`;
}

function ownTestsClause({ skippedOwn }: Report): string | false {
  const isOne = skippedOwn.length === 1 && skippedOwn[0]?.title !== null;
  return skippedOwn.length > 0 && `${isOne ? "one" : "some"} of its own tests did not run`;
}

function cutShortClause(report: Report): string | false {
  const { absent, partial } = gapsOf(report);
  return absent.length + partial.length > 0 && "the check was cut short";
}

function quickClause(report: Report): string | false {
  if (!report.quick) return false;
  const limits = present([
    gapsOf(report, true).absent.length > 0 && "the scripts likeliest to fail",
    report.command === "check" && report.series.patches.length > 1 && "after the last patch",
  ]);
  return limits.length > 0
    ? `this quick check ran only ${limits.join(", and only ")}`
    : "this was only a quick check";
}

function jobsClause(report: Report): string | false {
  const { jobs } = gapsOf(report);
  const names = jobs.map(({ name }) => brief(name, 30));
  const what = names.length > 2 ? "some other checks" : `the ${listed(names)} check${names[1] ? "s" : ""}`;
  const inPart = jobs.some(({ status }) => status !== "not run");
  return jobs.length > 0 && `${what} did not run${inPart ? " in full" : ""}`;
}

function clashClause(report: Report): string | false {
  const clashes = adviceOf(report).flatMap(({ clash }) => (clash && clash.kind !== "list" ? clash : []));
  const verb = clashes.every(({ kind }) => kind === "conflict") ? "conflicts" : "breaks when merged";
  return clashes.length > 0 && `it ${verb} with ${clashes.length > 1 ? "other topics" : "another topic"}`;
}

/** Failures that may be the series' doing, though it is not blamed for them. */
export function doubts(report: Report): string[] {
  const { flaky, changed } = excusedOf(report);
  const outcomeOf = outcomes(report);
  const isUnexplained = report.runs.some((run) => outcomeOf(run) === "not ok");
  return present([
    unjudgedClause(report) || (isUnexplained && "not every failure could be judged"),
    flaky.length > 0 && `${counted(flaky.length, "test", "fails", "fail")} some of the time`,
    changed.length > 0 &&
      `${counted(changed.length, "test", "fails", "fail")} in another way than on the base`,
  ]);
}

/** Whatever keeps a pass from being a plain one, as clauses for its first sentence. */
export function caveats(report: Report): string[] {
  const hasRun = scriptsThatRan(report).size > 0;
  return present([
    ...doubts(report),
    report.remarkKinds.includes("harness") && "it changes the harness or linter that judged it",
    report.remarkKinds.includes("disabled") && "it turns off tests that the base runs",
    clashClause(report),
    hasRun && ownTestsClause(report),
    hasRun && gapsOf(report).idle.length > 0 && "some scripts were skipped",
    cutShortClause(report),
    jobsClause(report),
    !report.series.complete && "some of its mails are missing",
    quickClause(report),
  ]);
}

/** Why a series that fails may have more faults than were found. */
export function blindSpots(report: Report): string[] {
  // It goes without saying that what does not build was not tested.
  if (faultsOf(report).some(({ kind, mended }) => kind === "apply" || (kind === "build" && !mended))) {
    return present([unjudgedClause(report)]);
  }
  return present([
    unjudgedClause(report),
    ownTestsClause(report),
    report.quick ? "this was only a quick check" : cutShortClause(report),
  ]);
}

/** Only a pass with nothing to add is `good`. */
export function toneOf(report: Report): Tone {
  if (report.verdict !== "pass") return report.verdict === "fail" ? "bad" : "caution";
  if (report.command === "plan") return "good";
  const hasRun = report.command === "lint" ? report.linters.length > 0 : scriptsThatRan(report).size > 0;
  return hasRun && caveats(report).length === 0 ? "good" : "caution";
}
