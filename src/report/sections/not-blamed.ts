import { distinct } from "../../util/collections.js";
import { type Block, type Detail, excerpt, heading, list, prose, verbatim } from "../blocks.js";
import { condition, excusedOf, howOften, placeOf } from "../describe-faults.js";
import type { Finding, Report } from "../types.js";
import { count, counted } from "../words.js";
import { labelOf, summary } from "./failures.js";
import { notJudged } from "./not-run.js";

const MAX_WITH_OUTPUT = 2;

function line(found: Finding, report: Report): string {
  const only = found.test === null ? null : condition(found, report);
  const followers = found.followers?.length ?? 0;
  const often = howOften(found.counts);
  const notes = [only ?? "", followers ? `and ${count(followers, "later test")}` : ""].filter(Boolean);
  return [summary(found), ...notes].join(", ") + (often === null ? "" : ` (${often})`);
}

function outputs(found: Finding, detail: Detail): Block[] {
  if (found.baseExcerpt === undefined) {
    const often = howOften(found.counts);
    const text =
      often === null ? found.message : `${found.test === null ? `${found.message} ` : ""}It ${often}.`;
    return [prose(text, detail, true), ...excerpt(found.excerpt, detail)];
  }
  const shown = (intro: string, output: string | null | undefined): Block[] => [
    prose(output?.trim() ? `${intro}:` : `${intro}, it prints nothing.`, detail, true),
    ...excerpt(output ?? null, detail),
  ];
  return [...shown("With the series", found.excerpt), ...shown("On the base", found.baseExcerpt)];
}

function withOutput(findings: Finding[], label: (found: Finding) => string, detail: Detail): Block[] {
  const shown = findings.slice(
    0,
    detail.whole ? detail.failures : Math.min(detail.failures, MAX_WITH_OUTPUT),
  );
  return [
    ...shown.flatMap((found) => [
      heading(found, label(found), "caution"),
      ...outputs(found, detail),
      ...verbatim("To reproduce:", found.reproduce, detail),
    ]),
    ...list("The same goes for:", findings.slice(shown.length).map(summary), detail),
  ];
}

/** What went wrong and is not held against the series. What may still be its doing comes with output. */
export function notFaults(report: Report, detail: Detail): Block[] {
  const { flaky, changed, old } = excusedOf(report);
  const added = flaky.filter(({ addedBySeries }) => addedBySeries);
  const shown = (intro: string, some: Finding[]): Block[] =>
    some.length > 0 ? [prose(intro, detail), ...withOutput(some, labelOf, detail)] : [];
  const named = (intro: string, some: Finding[]): Block[] =>
    detail.whole
      ? shown(intro, some)
      : list(
          intro,
          some.map((found) => line(found, report)),
          detail,
        );
  return [
    ...shown(`The series adds ${counted(added.length, "test", "that is", "that are")} flaky:`, added),
    ...shown("Failing on the base too, but in another way:", changed),
    ...named(
      "Flaky, and not counted against the series:",
      flaky.filter(({ addedBySeries }) => !addedBySeries),
    ),
    ...named("Failing on the base too, and not counted against the series:", old),
  ];
}

/** For an `error`: what may tell the operator why, in words that blame nobody. */
export function evidence(report: Report, detail: Detail): Block[] {
  const findings = report.findings.filter(({ kind }) => kind !== "advice");
  const old = findings.filter(({ status }) => status === "preexisting");
  const places = findings.filter(({ status }) => status !== "preexisting").map(placeOf);
  const intro = "The check stopped before it could judge what it saw in:";
  return [
    ...withOutput(old, () => "on the base", detail),
    ...list(intro, distinct(places.filter(Boolean)), detail),
    // The reason names the first.
    ...((report.unjudged?.length ?? 0) > 1 ? notJudged(report, detail) : []),
  ];
}
