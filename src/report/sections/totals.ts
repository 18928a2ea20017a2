import { distinct, groupBy, sum } from "../../util/collections.js";
import { type Block, type Detail, list, prose } from "../blocks.js";
import { faultsOf, inVariants } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import type { Report } from "../types.js";
import { capital, count, elapsed, fileName, listed } from "../words.js";
import { ciGaps, passedCiJobs } from "./ci-jobs.js";

function skipReasons({ runs }: Report): string {
  const groups = groupBy(
    runs.flatMap((run) => run.skipReasons),
    ({ reason }) => reason,
  );
  const reasons = [...groups]
    .map(([reason, group]) => ({ reason: brief(reason, 50), tests: sum(group, (skip) => skip.count) }))
    .filter(({ reason }) => reason !== "")
    .sort((a, b) => b.tests - a.tests);
  const named = reasons.slice(0, 2).map(({ reason, tests }) => `${tests} for "${reason}"`);
  return named.length > 0 ? ` (${named.join(", ")})` : "";
}

function counts(report: Report): string {
  const { runs } = report;
  if (runs.length === 0) return "";
  const total = (field: "passed" | "failed" | "skipped" | "knownBroken" | "fixed"): number =>
    sum(runs, (run) => run[field]);
  const breakages = (amount: number): string => `${amount} known breakage${amount === 1 ? "" : "s"}`;
  const blamed = faultsOf(report).some(({ kind, mended }) => kind === "test" && !mended);
  const problems = runs.flatMap(({ script, problem }) =>
    problem === null ? [] : [`${brief(fileName(script), 60)} ${brief(problem, 80)}`],
  );
  const parts = [
    `${total("passed")} passed`,
    total("failed") > 0 && `${total("failed")} failed${blamed ? "" : " (not counted)"}`,
    total("skipped") > 0 && `${total("skipped")} skipped${skipReasons(report)}`,
    total("knownBroken") > 0 && breakages(total("knownBroken")),
    total("fixed") > 0 && `${breakages(total("fixed"))} vanished`,
  ].filter(Boolean);
  const ending = problems.length > 0 ? `; ${listed(distinct(problems), 2)}` : "";
  // A long wait is mostly the builds', and would make the scripts look slow.
  const time = `${elapsed(report.seconds)}${report.seconds >= 60 ? ", builds included" : ""}`;
  return `${capital(count(runs.length, "run"))} in ${time}: ${parts.join(", ")}${ending}.`;
}

function lint(report: Report): string {
  if (report.linters.length === 0 || faultsOf(report).some(({ kind }) => kind === "lint")) return "";
  return report.findings.some(({ kind }) => kind === "lint") ? "Lint finds nothing new." : "Lint is clean.";
}

function cleanMerges({ trialMerges = [] }: Report): string {
  const clean = trialMerges.filter(({ result }) => result === "clean").map(({ branch }) => brief(branch, 30));
  if (clean.length === 0 || clean.length < trialMerges.length) return "";
  const what = trialMerges.every(({ reason }) => reason === null) ? "clash" : "merge conflict";
  return `No ${what} with ${clean.join(" or ")}.`;
}

export function totals(report: Report, detail: Detail): Block[] {
  const text = [counts(report), lint(report), passedCiJobs(report), cleanMerges(report)]
    .filter(Boolean)
    .join(" ");
  return text ? [prose(text, detail, true)] : [];
}

function scriptNames(scripts: string[]): string {
  const names = distinct(scripts).map((script) => brief(fileName(script), 60));
  return names.length > 3 ? `${names.length} scripts (${names.slice(0, 2).join(", ")}, ...)` : listed(names);
}

/** What the budget cut or trouble prevented, scripts that skipped themselves in every variant, and what CI has more. */
export function notRun(report: Report, detail: Detail): Block[] {
  const cut = [...groupBy(report.unrun, ({ reason }) => reason)].map(([reason, group]) => {
    const variants = distinct(group.flatMap((unrun) => unrun.variants));
    const partly = group.some((unrun) => unrun.variants.length < variants.length);
    const everywhere = variants.length === 0 || report.variants.every((name) => variants.includes(name));
    const where = partly ? " in some or all variants" : everywhere ? "" : ` ${inVariants(variants)}`;
    return `${scriptNames(group.map(({ script }) => script))}${where}: ${brief(reason)}`;
  });
  const told = new Set(report.skippedOwn.map(({ script }) => script));
  const idle = [...groupBy(report.runs, ({ script }) => script).values()]
    .filter((runs) => !told.has(runs[0].script) && runs.every(({ skippedAll }) => skippedAll !== null))
    .map(([run]) => run);
  const skipped = [...groupBy(idle, ({ skippedAll }) => skippedAll ?? "")].map(
    ([reason, runs]) =>
      `${scriptNames(runs.map(({ script }) => script))}, skipped${reason && `: ${brief(reason)}`}`,
  );
  return [...list("Not run:", [...cut, ...skipped], detail), ...ciGaps(report, detail)];
}
