import { type Block, type Detail, excerpt, heading, prose, verbatim } from "../blocks.js";
import { adviceOf, placeOf } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import type { Finding, Report } from "../types.js";

export const CLASH_RULE = "clash";

/** A clash is no fault of the series, so it gets few lines. */
const EXCERPT_LINES = 5;

function clash(found: Finding, detail: Detail): Block[] {
  if (found.clash?.kind === "list") return [prose(found.message, detail, true)];
  const excerptLines = Math.min(detail.excerptLines, EXCERPT_LINES);
  return [
    heading({ title: found.clash?.topic ?? "", place: placeOf(found) }, "caution"),
    // It names a commit, an error and what to do, and none of those may be cut off.
    prose(found.message, { ...detail, width: detail.width * 2 }, true),
    ...excerpt(found.excerpt, { ...detail, excerptLines }),
    ...verbatim(`To see it, with ${brief(found.clash?.branch ?? "", 30)} fetched:`, found.reproduce, detail),
  ];
}

export function clashes(report: Report, detail: Detail): Block[] {
  const found = adviceOf(report).filter(({ rule }) => rule === CLASH_RULE);
  if (found.length === 0) return [];
  return [
    prose("A trial merge with the topics in flight, which does not change the verdict:", detail),
    ...found.flatMap((one) => clash(one, detail)),
  ];
}

/** The totals tell of trial merges that were all clean. */
export function untriedMerges({ trialMerges = [] }: Report, detail: Detail): Block[] {
  const untried = trialMerges.filter(({ result }) => result === "not tried");
  if (untried.length === 0) return [];
  const clean = trialMerges.filter(({ result }) => result === "clean");
  const sentences = [
    ...untried.map(({ branch, reason }) => `Not tried with ${brief(branch, 30)}: ${brief(reason ?? "")}.`),
    ...clean.map(
      ({ branch, reason }) => `No ${reason ? "merge conflict" : "clash"} with ${brief(branch, 30)}.`,
    ),
  ];
  return [prose(sentences.join(" "), detail, true)];
}
