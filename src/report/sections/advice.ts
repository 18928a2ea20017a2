import { type Group, groupBy, sum } from "../../util/collections.js";
import { type Block, type Detail, excerpt, heading, prose, verbatim } from "../blocks.js";
import { adviceOf, culprit, placeOf } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import type { Finding, Report } from "../types.js";
import { capital, count, listed } from "../words.js";
import { CLASH_RULE } from "./clashes.js";
import { repeats } from "./failures.js";

function remark(group: Group<Finding>, report: Report, detail: Detail): Block[] {
  const [found] = group;
  const place = placeOf(found);
  const label = culprit(found, report) ?? "";
  return [
    ...(place || label ? [heading({ label, place }, "caution")] : []),
    ...excerpt(found.excerpt, detail, "quote"),
    prose(`${brief(found.message, detail.width * 2)} ${repeats(group, report, detail)}`, detail, true),
    ...verbatim("Write instead:", found.suggestion, detail),
  ];
}

export function advice(report: Report, detail: Detail): Block[] {
  const remarks = adviceOf(report).filter(({ rule }) => rule !== CLASH_RULE);
  const points = [...groupBy(remarks, ({ rule, message }) => rule ?? message).values()];
  if (points.length === 0) return [];
  const rest = points.slice(detail.advice);
  const rules = rest.flatMap(([{ rule }]) => (rule === null ? [] : [brief(rule, 40)]));
  const more = capital(
    count(
      sum(rest, (group) => group.length),
      "more remark",
    ),
  );
  return [
    prose("Some advice, which does not change the verdict:", detail),
    ...points.slice(0, detail.advice).flatMap((group) => remark(group, report, detail)),
    ...(rest.length > 0
      ? [prose(`${more} left out here${rules.length > 0 ? ` (${listed(rules, 5)})` : ""}.`, detail, true)]
      : []),
  ];
}
