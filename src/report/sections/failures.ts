import { distinct, type Group, groupBy } from "../../util/collections.js";
import { type Block, type Detail, excerpt, heading, list, prose, verbatim } from "../blocks.js";
import {
  condition,
  culprit,
  faultsOf,
  howOften,
  LEAK_RULE,
  laterClause,
  placeOf,
  shared,
  sharedLaterClause,
} from "../describe-faults.js";
import { brief } from "../escape-controls.js";
import type { Finding, Report } from "../types.js";
import { capital, count, listed } from "../words.js";
import { passesOnBase } from "./opening.js";

const LABELS: Record<Finding["kind"], string> = {
  apply: "does not apply",
  build: "build error",
  lint: "lint error",
  test: "script failed",
  advice: "advice",
};

const ABSENCES: Record<NonNullable<Finding["absence"]>, string> = {
  new: "The base has no such test.",
  skipped: "The base does not run this test.",
  marked: "The base marks this test as a known breakage.",
  unreached: "On the base, the script ends before this test.",
};

/** What the opening has said of every failure, and none need repeat. */
interface Said {
  condition: boolean;
  base: boolean;
  later: boolean;
}

/** One line that tells a finding from the others. */
export function summary(found: Finding): string {
  const place = brief(placeOf(found));
  if (found.test !== null && found.rule !== LEAK_RULE)
    return `${place}, test ${found.test}, "${brief(found.title ?? "", 100)}"`;
  return place ? `${place} - ${found.message}` : found.message;
}

/** "The same goes for 11 more places (lines 14, ...)", for all but the first of the group. Each counts once. */
export function repeats([first, ...rest]: Group<Finding>, report: Report, detail: Detail): string {
  const near = rest.every(({ file, line }) => file !== null && file === first.file && line !== null);
  const nameOf = (found: Finding): string =>
    brief(near ? `${found.line}` : placeOf(found) || (culprit(found, report) ?? ""));
  const places = distinct(rest.map(nameOf)).filter((name) => name !== "" && name !== nameOf(first));
  if (places.length === 0) return "";
  const shown = places.slice(0, Math.min(detail.items, near ? 8 : 3));
  const some = listed(shown, shown.length);
  if (rest.every(({ file, script }) => file === null && script === null))
    return `The same goes for ${count(places.length, "more patch", "more patches")}.`;
  const where = near ? `line${places.length === 1 ? "" : "s"} ${some}` : some;
  return `The same goes for ${count(places.length, "more place")} (${shown.length < places.length ? "such as " : ""}${where}).`;
}

function circumstances(found: Finding, report: Report, said: Said): string[] {
  const only = said.condition ? null : condition(found, report);
  const later = laterClause(found);
  const often = howOften(found.counts);
  const followers = found.followers ?? [];
  const numbers = listed(
    followers.map(({ test }) => String(test)),
    4,
  );
  return [
    only === null ? "" : `It fails only ${only}.`,
    often === null ? "" : `It ${often}.`,
    found.onBase === "passes" && !said.base && often === null ? "It passes on the base." : "",
    found.onBase === "absent" && found.absence && found.test !== null ? ABSENCES[found.absence] : "",
    followers.length > 0
      ? `${capital(count(followers.length, "later test"))} ${followers.length === 1 ? "fails" : "fail"} too (${numbers}).`
      : "",
    later !== null && !said.later ? `${capital(later)}.` : "",
    later !== null ? "Each patch has to work on its own, so that bisecting works." : "",
  ];
}

export function labelOf({ kind, rule, test }: Finding): string {
  if (rule === LEAK_RULE) return test === null ? "memory leak" : `memory leak in test ${test}`;
  if (test !== null) return `not ok ${test}`;
  return rule === null ? LABELS[kind] : `${LABELS[kind]} (${rule})`;
}

function inFull(group: Group<Finding>, report: Report, detail: Detail, said: Said): Block[] {
  const [found] = group;
  // The message of a test that fails is for readers who have no opening, and repeats it.
  const message =
    found.test !== null && found.rule !== LEAK_RULE
      ? circumstances(found, report, said)
      : [
          brief(found.message, detail.width * 2),
          ...circumstances(found, report, { ...said, condition: true, base: true }),
        ];
  const text = [...message, repeats(group, report, detail)].filter(Boolean).join(" ");
  return [
    heading(found, labelOf(found), "bad"),
    ...(text ? [prose(text, detail, true)] : []),
    ...excerpt(found.excerpt, detail),
    ...verbatim("Write instead:", found.suggestion, detail),
    ...verbatim("To reproduce:", found.reproduce, detail),
  ];
}

function patchLine(found: Finding, report: Report): string {
  const subject = report.series.patches.find(({ number }) => number === found.patch)?.subject;
  const title = subject ? `, "${brief(subject.replace(/^(\s*\[[^\]]*\])+/, ""))}"` : "";
  return `In ${culprit(found, report) ?? "the series as a whole"}${title}:`;
}

/** The first of each script comes before the second of any, so that one script cannot crowd out the rest. */
function mostTelling(groups: Group<Finding>[], limit: number): Set<Group<Finding>> {
  const byScript = groupBy(groups, ([{ kind, script, patch }]) => `${kind} ${patch} ${script}`);
  const ranked = [...byScript.values()].flatMap((same) => same.map((group, rank) => ({ group, rank })));
  return new Set(
    ranked
      .sort((a, b) => a.rank - b.rank)
      .slice(0, limit)
      .map(({ group }) => group),
  );
}

/** `threaded`: the reader sees the report below the patch at fault, and needs no reminder of its subject. */
export function failures(report: Report, detail: Detail, threaded: boolean): Block[] {
  const faults = faultsOf(report);
  const said: Said = {
    condition: shared(faults, (found) => condition(found, report)) !== null,
    base: passesOnBase(report),
    later: sharedLaterClause(faults) !== null,
  };
  let serial = 0;
  const samePoint = ({ kind, patch, rule, message, mended }: Finding): string =>
    kind === "lint" ? JSON.stringify([patch, rule, message, mended]) : String(serial++);
  const groups = [...groupBy(faults, samePoint).values()];
  const shown = mostTelling(groups, detail.failures);
  const culprits = distinct(faults.map((found) => culprit(found, report)));
  const named = culprits.length > 1 || (!threaded && culprits[0] !== null);

  const inOrder = groups
    .filter((group) => shown.has(group))
    .sort(([a], [b]) => (a.patch ?? 1e9) - (b.patch ?? 1e9));
  const blocks = [...groupBy(inOrder, ([found]) => culprit(found, report) ?? "").values()].flatMap(
    (ofPatch) => [
      ...(named ? [prose(patchLine(ofPatch[0][0], report), detail)] : []),
      ...ofPatch.flatMap((group) => inFull(group, report, detail, said)),
    ],
  );
  const rest = groups.filter((group) => !shown.has(group)).flat();
  const lines = rest.map((found) => {
    const patch = culprits.length > 1 ? culprit(found, report) : null;
    return patch === null ? summary(found) : `${summary(found)} (${patch})`;
  });
  const intro = `${capital(count(rest.length, "more failure"))}, with the output left out:`;
  return [...blocks, ...list(intro, lines, detail)];
}
