import { type Block, type Detail, list, prose } from "../blocks.js";
import { toneOf } from "../caveats.js";
import { baseName, faultsOf, LEAK_RULE } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import { headline } from "../headline.js";
import type { BaseSummary, RemarkKind, Report } from "../types.js";
import { count, listed } from "../words.js";

/** Whoever named the base need not be told why it was taken. */
export function describeBase(base: BaseSummary, whole: boolean): string {
  const isNamed = base.method === "given" || base.method === "declared";
  const why = base.method !== "given" && (whole || !isNamed) ? brief(base.why) : "";
  return `${baseName(base)}${why && `, ${why}`}`;
}

export function passesOnBase(report: Report): boolean {
  const faults = faultsOf(report);
  return (
    faults.length > 0 &&
    faults.every(({ kind, onBase, counts }) => kind === "test" && onBase === "passes" && !counts?.base.failed)
  );
}

function baseSentence(report: Report, { whole }: Detail): string {
  const { base, verdict, command } = report;
  // The first sentence of a pass has named it.
  if (base === null || (verdict === "pass" && command !== "plan" && !whole)) return "";
  const described = describeBase(base, whole);
  if (!passesOnBase(report)) return `The base is ${described}.`;
  const faults = faultsOf(report);
  if (faults.some(({ test, rule }) => test === null || rule === LEAK_RULE)) {
    return `That does not happen on the base, ${described}.`;
  }
  return `${faults.length === 1 ? "The test passes" : "The tests pass"} on the base, ${described}.`;
}

export function opening(report: Report, detail: Detail): Block {
  const { verdict, base, series } = report;
  const first = (base?.prerequisites ?? []).map((title) => `"${brief(title, 72)}"`);
  const sentences = [
    verdict === "error" && "That says nothing about the patches, good or bad.",
    baseSentence(report, detail),
    first.length > 0 && `It was applied on top of ${listed(first, 3)}.`,
    !series.complete && (verdict !== "pass" || report.command === "plan") && "Some of its mails are missing.",
  ];
  const text = sentences.filter(Boolean).join(" ");
  return { kind: "opening", headline: headline(report), text, tone: toneOf(report) };
}

export function basesTried(report: Report, detail: Detail): Block[] {
  const tried = report.base?.tried ?? [];
  return list(`${tried.length === 1 ? "This base was" : "These bases were"} turned down:`, tried, detail);
}

/** The remarks for this reader. Those to which the first sentence refers come first, so that none is cut. */
export function remarksFor(report: Report, reader: Pick<Detail, "whole" | "terminal">): string[] {
  const ofKind = (isWanted: (kind: RemarkKind | undefined) => boolean): string[] =>
    report.remarks.filter((_, at) => isWanted(report.remarkKinds[at]));
  const isWarning = (kind?: RemarkKind): boolean => kind === "harness" || kind === "disabled";
  const isShown = (kind?: RemarkKind): boolean => {
    if (kind === "terminal") return reader.terminal;
    // How the scripts were chosen qualifies a pass, and is no help with a failure.
    if (kind === "plan") return reader.whole || report.verdict !== "fail";
    return reader.whole || (kind !== "detail" && kind !== "profile");
  };
  return [...ofKind(isWarning), ...ofKind((kind) => !isWarning(kind) && isShown(kind))];
}

export function remarks(report: Report, detail: Detail): Block[] {
  const all = remarksFor(report, detail);
  const shown = all.slice(0, detail.items);
  if (all.length > shown.length)
    shown.push(`(${count(all.length - shown.length, "more remark")} left out here.)`);
  return shown.map((text) => prose(text, detail));
}
