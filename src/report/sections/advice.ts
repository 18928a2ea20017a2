import { type Group, groupBy } from "../../util/collections.js";
import { type Block, type Detail, excerpt, heading, prose, verbatim } from "../blocks.js";
import { adviceOf, CLASH_RULE, culprit, placeOf } from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import type { Finding, Report } from "../types.js";
import { capital, counted } from "../words.js";
import { repeats } from "./failures.js";

const ANY_OTHER = "*";
/** The excerpt of any other rule is a line of the patch. */
const SHOW_OUTPUT = ["other-machine", "perf-script"];

/** What keeps a patch from being taken, then tests that can miss a fault, then the rest, and last style. */
const BEST_FIRST = [
  ...["missing-sign-off", "script-skeleton", "leftover-debug", "whitespace"],
  ...["log-of-a-pass", "perf-script", "passes-without-change"],
  ...["self-comparison", "unread-expectation", "undefined-prerequisite"],
  ...["helper-chain", "negated-git", "git-in-pipe", "git-in-substitution"],
  ...["ignored-git-status", "other-machine", "test-cost", "stray-output"],
  ...[
    "missing-prerequisite",
    "unportable-option",
    "unportable-name",
    "case-clash",
    "pwd-form",
    "unquoted-tilde",
  ],
  ...[ANY_OTHER, "untested-lines"],
  ...[
    "must-fail-non-git",
    "negated-path-helper",
    "late-cleanup",
    "bare-path-test",
    "silent-count",
    "cmp-order",
  ],
  ...["subject-script", "subject-form", "subject-length", "foreign-trailer", "long-line", "spelling"],
];

function rank([{ rule }]: Group<Finding>): number {
  return BEST_FIRST.indexOf(rule !== null && BEST_FIRST.includes(rule) ? rule : ANY_OTHER);
}

function point(group: Group<Finding>, report: Report, detail: Detail): Block[] {
  const [found] = group;
  const label = culprit(found, report) ?? "";
  return [
    ...(placeOf(found) || label ? [heading(found, label, "caution", null)] : []),
    ...excerpt(found.excerpt, detail, SHOW_OUTPUT.includes(found.rule ?? "") ? "excerpt" : "quote"),
    prose(`${brief(found.message, detail.width * 2)} ${repeats(group, report, detail)}`, detail, true),
    ...verbatim("Write instead:", found.suggestion, detail),
    ...verbatim("To reproduce:", found.script && found.reproduce, detail),
  ];
}

/** One point for each rule, the best first; of equals, the one that is made most often. */
export function advice(report: Report, detail: Detail): Block[] {
  const found = adviceOf(report).filter(({ rule }) => rule !== CLASH_RULE);
  const points = [...groupBy(found, ({ rule, message }) => rule ?? message).values()].sort(
    (a, b) => rank(a) - rank(b) || b.length - a.length,
  );
  if (points.length === 0) return [];
  const shown = points.slice(0, detail.advice);
  const rest = points.length - shown.length;
  const more = `${capital(counted(rest, "more suggestion", "is", "are"))} left out`;
  return [
    prose("Suggestions (not counted as failures):", detail),
    ...shown.flatMap((group) => point(group, report, detail)),
    ...(rest > 0 ? [prose(`${more}${detail.terminal ? "; --verbose shows all" : ""}.`, detail, true)] : []),
  ];
}
