import { groupBy } from "../../util/collections.js";
import { type Block, type Detail, list, prose, type Tone, verbatim } from "../blocks.js";
import { faultsOf } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import { headline } from "../headline.js";
import type { BaseSummary, Report, Verdict } from "../types.js";
import { count, listed } from "../words.js";

const TONES: Record<Verdict, Tone> = { pass: "good", fail: "bad", error: "caution", skipped: "caution" };

export function describeBase({ commit, branch, why, prerequisites }: BaseSummary): string {
  const origin = [branch ?? "", why].map((text) => brief(text)).filter(Boolean);
  const titles = prerequisites.map((title) => `"${brief(title, 72)}"`);
  const first = titles.length > 0 ? `, with ${listed(titles, 3)} applied first` : "";
  return `${brief(commit.slice(0, 10))}${origin.length > 0 ? ` (${origin.join(", ")})` : ""}${first}`;
}

export function passesOnBase(report: Report): boolean {
  const faults = faultsOf(report);
  return faults.length > 0 && faults.every(({ kind, onBase }) => kind === "test" && onBase === "passes");
}

function baseSentence(report: Report): string {
  if (report.base === null) return "";
  if (!passesOnBase(report)) return `The base is ${describeBase(report.base)}.`;
  return `${faultsOf(report).length === 1 ? "It passes" : "They pass"} on the base, ${describeBase(report.base)}.`;
}

export function opening(report: Report): Block {
  const sentences = [
    report.verdict === "error" ? "That is no verdict on the patches." : "",
    baseSentence(report),
    report.series.complete ? "" : "Not all of the series' mails were there.",
  ];
  const text = sentences.filter(Boolean).join(" ");
  return { kind: "opening", headline: headline(report), text, tone: TONES[report.verdict] };
}

/** A pass says nothing about tests that never ran or were not judged, so they come right after the verdict. */
export function skippedOwn(report: Report, detail: Detail): Block[] {
  const groups = groupBy(report.skippedOwn, ({ script, title, reason }) =>
    JSON.stringify([script, reason, title === null]),
  );
  const items = [...groups.values()].map((group) => {
    const [{ script, title, reason }] = group;
    const why = reason ? ` (${brief(reason)})` : "";
    if (title === null) return `all of ${brief(script)}${why}`;
    const titles = group.map((test) => `"${brief(test.title ?? "", 72)}"`);
    return `${listed(titles, 2)} in ${brief(script)}${why}`;
  });
  return [
    ...list("These tests of the series did not run here:", items, detail),
    ...notJudged(report, detail),
  ];
}

export function notJudged({ unjudged = [] }: Report, detail: Detail): Block[] {
  const groups = groupBy(unjudged, ({ script, reason, title }) =>
    JSON.stringify([script, reason, title === null]),
  );
  const items = [...groups.values()].map((group) => {
    const [{ script, title, reason }] = group;
    const titles = group.map((test) => `"${brief(test.title ?? "", 72)}"`);
    return `${title === null ? "" : `${listed(titles, 2)} in `}${brief(script)}: ${brief(reason, 200)}`;
  });
  return list("These failures could not be judged, and are not counted:", items, detail);
}

export function basesTried(report: Report, detail: Detail): Block[] {
  const tried = report.base?.tried ?? [];
  return list(`${tried.length === 1 ? "This base was" : "These bases were"} turned down:`, tried, detail);
}

/** A remark's last sentence may give a command, which must not be wrapped. */
const ENDS_IN_COMMAND = /^(.*?\.) ([^.]*, run:) (bot .*)$/;

export function remarks(report: Report, detail: Detail): Block[] {
  const shown = report.remarks.slice(0, detail.items);
  const rest = report.remarks.length - shown.length;
  if (rest > 0) shown.push(`(${count(rest, "more remark")} left out here.)`);
  return shown.flatMap((text) => {
    const [, before = "", intro = "", command] = ENDS_IN_COMMAND.exec(text) ?? [];
    return command ? [prose(before, detail), ...verbatim(intro, command, detail)] : [prose(text, detail)];
  });
}
