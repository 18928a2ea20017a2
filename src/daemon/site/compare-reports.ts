import { faultsOf } from "../../report/describe-faults.js";
import { brief } from "../../report/escape-controls.js";
import { outcomes } from "../../report/outcomes.js";
import type { Finding, Report } from "../../report/types.js";
import { distinct } from "../../util/collections.js";
import { patchTitle } from "../store/search-words.js";

const MAX_NAMED = 10;

export interface Change {
  label: string;
  /** One line for each thing. */
  text: string;
  tone?: "good" | "bad" | "caution";
}

function lines(names: string[]): string {
  const more = names.length > MAX_NAMED ? [`and ${names.length - MAX_NAMED} more`] : [];
  return [...names.slice(0, MAX_NAMED).map((name) => brief(name, 300)), ...more].join("\n");
}

/** Without numbers of lines, tests and patches, which shift from version to version. */
function faultName({ kind, script, title, rule, file }: Finding): string {
  if (kind === "apply") return "applying";
  if (kind === "build") return "the build";
  if (kind === "test" && script !== null)
    return title === null ? script : `"${brief(title, 100)}" in ${script}`;
  return [rule ?? kind, file].filter(Boolean).join(" in ");
}

/** A failure that is gone says nothing unless what found it ran again. */
export function wasRunAgain({ kind, script, rule, variants }: Finding, report: Report): boolean {
  if (kind === "apply") return report.tree !== null;
  if (kind === "build") return report.runs.length > 0 || Boolean(report.builtPatches?.length);
  if (kind !== "test") return report.linters.includes(rule ?? "");
  const outcomeOf = outcomes(report);
  const clean = report.runs.filter((run) => run.script === script && outcomeOf(run) === "ok");
  return clean.length > 0 && variants.every((name) => clean.some(({ variant }) => variant === name));
}

function faultChanges(earlier: Report, report: Report): Change[] {
  const [before, now] = [faultsOf(earlier), faultsOf(report)];
  const [oldNames, newNames] = [new Set(before.map(faultName)), new Set(now.map(faultName))];
  const gone = before.filter((found) => !newNames.has(faultName(found)));
  const fixed = new Set(gone.filter((found) => wasRunAgain(found, report)));
  const change = (label: string, tone: Change["tone"], faults: Finding[]): Change[] =>
    faults.length > 0 ? [{ label, tone, text: lines(distinct(faults.map(faultName))) }] : [];
  const added = now.filter((found) => !oldNames.has(faultName(found)));
  const lasting = now.filter((found) => oldNames.has(faultName(found)));
  const unconfirmed = gone.filter((found) => !fixed.has(found));
  return [
    ...change("Newly failing", "bad", added),
    ...change("Still failing", "bad", lasting),
    ...change("No longer failing", "good", [...fixed]),
    ...change("Not seen to pass", "caution", unconfirmed),
  ];
}

function patchChanges(earlier: Report, report: Report): Change[] {
  const titlesOf = ({ series }: Report): string[] => series.patches.map(({ subject }) => patchTitle(subject));
  const [before, now] = [titlesOf(earlier), titlesOf(report)];
  const onlyIn = (label: string, own: string[], others: string[]): Change[] => {
    const titles = own.filter((title) => !others.includes(title)).map((title) => `"${brief(title, 100)}"`);
    return titles.length > 0 ? [{ label, text: lines(titles) }] : [];
  };
  if (before.length === 0 || now.length === 0) return [];
  return [...onlyIn("New subjects", now, before), ...onlyIn("Dropped subjects", before, now)];
}

/** A range-diff cannot tell that patches which were split or joined come to the same. */
function sameCode(earlier: Report, report: Report): Change[] {
  if (report.tree === null || earlier.tree !== report.tree) return [];
  const when = `${earlier.patchTrees}` === `${report.patchTrees}` ? "each" : "the last";
  return [{ label: "Code", text: `the same after ${when} patch` }];
}

function toolChanges({ tools: before = {} }: Report, { tools: now = {} }: Report): Change[] {
  return Object.entries(now)
    .filter(([name, version]) => Object.hasOwn(before, name) && before[name] !== version)
    .map(([name, version]) => ({ label: name, text: `${before[name]} → ${version}` }));
}

/** How a check differs from an earlier one of the same series. The earlier one is a pass or a fail. */
export function compareReports(earlier: Report, report: Report): Change[] {
  const [oldBase, newBase] = [earlier, report].map(({ base }) => base?.commit.slice(0, 10));
  const isJudged = report.verdict === "pass" || report.verdict === "fail";
  const shift = (label: string, before?: string, now?: string): Change[] =>
    before && now ? [{ label, text: before === now ? `${now}, as before` : `${before} → ${now}` }] : [];
  const isRetitled = earlier.series.title !== report.series.title;
  return [
    ...shift("Result", earlier.verdict, report.verdict),
    ...(isJudged ? faultChanges(earlier, report) : []),
    ...(isRetitled ? [{ label: "Title", text: `was "${brief(earlier.series.title)}"` }] : []),
    ...patchChanges(earlier, report),
    ...sameCode(earlier, report),
    ...shift("Base", oldBase, newBase),
    ...toolChanges(earlier, report),
  ];
}
