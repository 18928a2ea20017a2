import { type Block, type Detail, excerpt, heading, prose, verbatim } from "../blocks.js";
import { adviceOf, CLASH_RULE } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import type { Finding, Report } from "../types.js";

/** A clash is no fault of the series, so it gets few lines. */
const EXCERPT_LINES = 5;

function clash(found: Finding, detail: Detail): Block[] {
  if (found.clash?.kind === "list") return [prose(found.message, detail, true)];
  const excerptLines = Math.min(detail.excerptLines, EXCERPT_LINES);
  return [
    heading(found, "", "caution", found.clash?.topic ?? null),
    // It names a commit, an error and what to do, and none of those may be cut off.
    prose(found.message, { ...detail, width: detail.width * 2 }, true),
    ...excerpt(found.excerpt, { ...detail, excerptLines }),
    ...verbatim(
      `To see it, fetch ${brief(found.clash?.branch ?? "", 30)} and merge the other side:`,
      found.reproduce,
      detail,
    ),
  ];
}

export function clashes(report: Report, detail: Detail): Block[] {
  const found = adviceOf(report).filter(({ rule }) => rule === CLASH_RULE);
  if (found.length === 0) return [];
  return [
    prose("Clashes with other topics (not counted as failures):", detail),
    ...found.flatMap((one) => clash(one, detail)),
  ];
}
