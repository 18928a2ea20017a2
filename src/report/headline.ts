import { distinct, sum } from "../util/collections.js";
import { blindSpots, caveats, doubts } from "./caveats.js";
import {
  baseName,
  condition,
  culprit,
  faultsOf,
  LEAK_RULE,
  seriesName,
  shared,
  sharedLaterClause,
} from "./describe-faults.js";
import { brief } from "./escape-controls.js";
import { scriptsThatRan } from "./gaps.js";
import type { Finding, Report } from "./types.js";
import { capital, count, listed } from "./words.js";

function whoFails(faults: Finding[], report: Report): { name: string; several: boolean } {
  const version = report.series.version > 1 ? ` of v${report.series.version}` : "";
  const one = shared(faults, (found) => culprit(found, report));
  if (one !== null) return { name: one + version, several: false };
  const patches = distinct(faults.map(({ patch }) => patch ?? 0)).sort((a, b) => a - b);
  if (patches.length < 2 || patches.length > 4 || patches[0] === 0) {
    return { name: seriesName(report), several: false };
  }
  return { name: `patches ${listed(patches.map(String))}${version}`, several: true };
}

function brokenTests(faults: Finding[]): string {
  const tests = faults.filter(({ test }) => test !== null).length;
  const scripts = distinct(faults.filter(({ test }) => test === null).map(({ script }) => script)).length;
  const followers = sum(faults, (found) => found.followers?.length ?? 0);
  const what = listed(
    [tests ? count(tests, "test") : "", scripts ? count(scripts, "script") : ""].filter(Boolean),
  );
  return followers ? `${what} (plus ${count(followers, "later test")})` : what;
}

function failure(report: Report): string {
  const faults = faultsOf(report);
  const { name, several } = whoFails(faults, report);
  const ofKind = (wanted: Finding["kind"]): Finding[] => faults.filter(({ kind }) => kind === wanted);
  const leaks = ofKind("test").filter(({ rule }) => rule === LEAK_RULE);
  const [tests, lint] = [ofKind("test").filter((found) => !leaks.includes(found)), ofKind("lint")];
  // A test that the base lacks was never whole, so it is not "broken".
  const verb = tests.every(({ onBase }) => onBase === "absent") ? "fail" : "break";
  const clauses = [
    ofKind("apply").length > 0 && "does not apply",
    ofKind("build").length > 0 && (several ? "break the build" : "does not build"),
    tests.length > 0 && `${verb}${several ? "" : "s"} ${brokenTests(tests)}`,
    leaks.length > 0 && `leak${several ? "" : "s"} memory`,
    lint.length > 0 && `${several ? "have" : "has"} ${count(lint.length, "lint error")}`,
  ].filter((clause) => clause !== false);
  // A leak is there in every build, though only one variant looks for it.
  const only = leaks.length > 0 ? null : shared(faults, (found) => condition(found, report));
  const when = only === null ? "" : `${ofKind("build").length > 0 ? "" : ", and only"} ${only}`;
  const later = sharedLaterClause(faults);
  const then =
    later === null ? "" : `${faults.every(({ mended }) => mended) ? ", until" : "; then"} ${later}`;
  return `${name} ${listed(clauses) || "fails"}${when}${then}`;
}

function success(report: Report): string {
  const { command, runs, selection, variants, findings, base } = report;
  if (command === "plan") {
    if (selection.length === 0) return "applies, and no test script would run";
    return `applies, and ${count(selection.length, "script")} would run in ${count(variants.length, "variant")}`;
  }
  const where = base === null ? "" : ` on ${baseName(base)}`;
  const but = (...first: string[]): string => {
    const clauses = [...first, ...caveats(report)];
    return clauses.length > 0 ? `${where}, but ${joined(clauses)}` : where;
  };
  if (command === "lint") {
    if (report.linters.length === 0) return `applies${but("none of the project's linters ran")}`;
    return `has no ${findings.some(({ kind }) => kind === "lint") ? "new " : ""}lint errors${but()}`;
  }
  const ran = scriptsThatRan(report).size;
  if (ran === 0) return `applies${but(runs.length > 0 ? "every test was skipped" : "no test script ran")}`;
  const scripts = count(ran, "test script");
  if (doubts(report).length > 0) return `has no confirmed failure in ${scripts}${but()}`;
  const spotless = runs.every(({ failed, problem }) => failed === 0 && problem === null);
  return `${spotless ? "passes" : "adds no failure to"} ${scripts}${but()}`;
}

/** Clauses may have an "and" of their own. */
function joined(clauses: string[]): string {
  return clauses.length < 2 ? clauses.join("") : `${clauses.slice(0, -1).join(", ")}, and ${clauses.at(-1)}`;
}

function verdict(report: Report): string {
  const why = report.reason === null ? "" : `: ${brief(report.reason, 400).replace(/(?<!\.)\.$/, "")}`;
  switch (report.verdict) {
    case "pass":
      return `${seriesName(report)} ${success(report)}`;
    case "fail": {
      const unseen = blindSpots(report);
      return `${failure(report)}${unseen.length > 0 ? `; there may be other faults, as ${joined(unseen)}` : ""}`;
    }
    case "skipped":
      return `${seriesName(report)} was not tested${why}`;
    case "error":
      return `the bot could not finish checking ${seriesName(report)}${why}`;
  }
}

/** The verdict in one line of plain text. */
export function headline(report: Report): string {
  const sentence = `${verdict(report)}.`;
  return /^v\d/.test(sentence) ? sentence : capital(sentence);
}
