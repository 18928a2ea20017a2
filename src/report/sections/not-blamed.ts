import { distinct } from "../../util/collections.js";
import { type Block, type Detail, excerpt, heading, list, prose, verbatim } from "../blocks.js";
import { condition, placeOf } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import type { Finding, Report } from "../types.js";
import { count, listed } from "../words.js";
import { summary } from "./failures.js";
import { notJudged } from "./opening.js";

function line(found: Finding, report: Report): string {
  const only = found.test === null ? null : condition(found, report);
  const followers = found.followers?.length ?? 0;
  const notes = [only ?? "", followers ? `and ${count(followers, "later test")}` : ""].filter(Boolean);
  return [summary(found), ...notes].join(", ");
}

function withOutput(findings: Finding[], label: string, detail: Detail): Block[] {
  const shown = findings.slice(0, Math.min(detail.failures, 2));
  return [
    ...shown.flatMap((found) => [
      heading({ label, title: found.title ?? "", place: placeOf(found) }, "caution"),
      prose(found.message, detail, true),
      ...excerpt(found.excerpt, detail),
      ...verbatim("To reproduce:", found.reproduce, detail),
    ]),
    ...list("The same goes for:", findings.slice(shown.length).map(summary), detail),
  ];
}

/** What went wrong and is not held against the series. */
export function notFaults(report: Report, detail: Detail): Block[] {
  const findings = report.findings.filter(({ kind }) => kind !== "advice");
  const flaky = findings.filter(({ status }) => status === "flaky");
  const added = flaky.filter(({ addedBySeries }) => addedBySeries);
  const old = findings.filter(({ status }) => status === "preexisting");
  const lines = (some: Finding[]): string[] => some.map((found) => line(found, report));
  const warning = `The series adds ${count(added.length, "test")} that ${added.length === 1 ? "fails" : "fail"} only some of the time:`;
  return [
    ...(added.length > 0 ? [prose(warning, detail), ...withOutput(added, "flaky", detail)] : []),
    ...list(
      "Flaky, and not counted against the series:",
      lines(flaky.filter(({ addedBySeries }) => !addedBySeries)),
      detail,
    ),
    ...list("Failing on the base too, and not counted against the series:", lines(old), detail),
  ];
}

/** For an `error`: what may tell the operator why, in words that blame nobody. */
export function unjudged(report: Report, detail: Detail): Block[] {
  const findings = report.findings.filter(({ kind }) => kind !== "advice");
  const old = findings.filter(({ status }) => status === "preexisting");
  const places = findings.filter(({ status }) => status !== "preexisting").map(placeOf);
  const green = report.runs.filter(({ failed, problem }) => failed === 0 && problem === null);
  const intro = "The check stopped before it could judge what it saw in:";
  return [
    ...withOutput(old, "on the base", detail),
    ...list(intro, distinct(places.filter(Boolean)), detail),
    // The reason names the first.
    ...((report.unjudged?.length ?? 0) > 1 ? notJudged(report, detail) : []),
    ...(report.runs.length > 0
      ? [prose(`Runs that passed: ${green.length} of ${report.runs.length}.`, detail)]
      : []),
  ];
}

export function proofs(report: Report, detail: Detail): Block[] {
  const several = report.series.patches.length > 1;
  const items = report.proofs.map(({ patch, script, titles }) => {
    const names = titles.map((title) => `"${brief(title, 72)}"`);
    return `${listed(names, 2)} in ${brief(script)}${several ? ` (patch ${patch})` : ""}`;
  });
  const one = report.proofs.length === 1 && report.proofs[0]?.titles.length === 1;
  const intro = one
    ? "This test passes, and needs the change to do so:"
    : "These tests pass, and need the change to do so:";
  return list(intro, items, { ...detail, items: Math.min(detail.items, Math.max(3, detail.advice / 2)) });
}
