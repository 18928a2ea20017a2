import { distinct } from "../util/collections.js";
import { brief } from "./escape-controls.js";
import { isFault } from "./finding.js";
import type { BaseSummary, Counts, Finding, Report } from "./types.js";
import { listed } from "./words.js";

const GRAVEST_FIRST: Finding["kind"][] = ["apply", "build", "test", "lint"];
const MAX_VARIABLES_NAMED = 3;

export const CLASH_RULE = "clash";
export const LEAK_RULE = "leak";
export const SHAKE_RULE = "shake";

/** What the series is blamed for. Nothing unless the verdict is `fail`: an `error` has judged nothing. */
export function faultsOf(report: Report): Finding[] {
  if (report.verdict !== "fail") return [];
  const rank = ({ kind }: Finding): number => GRAVEST_FIRST.indexOf(kind);
  return report.findings.filter(isFault).sort((a, b) => rank(a) - rank(b));
}

export function adviceOf(report: Report): Finding[] {
  if (report.verdict === "error") return [];
  return report.findings.filter(({ kind, status }) => kind === "advice" && status === "new");
}

/** What went wrong and is not held against the series. */
export function excusedOf({ findings }: Report): Record<"flaky" | "changed" | "old", Finding[]> {
  const failures = findings.filter(({ kind }) => kind !== "advice");
  const preexisting = failures.filter(({ status }) => status === "preexisting");
  return {
    flaky: failures.filter(({ status }) => status === "flaky"),
    changed: preexisting.filter(({ baseExcerpt }) => baseExcerpt !== undefined),
    old: preexisting.filter(({ baseExcerpt }) => baseExcerpt === undefined),
  };
}

/** "master (1a3e64c6c4)". */
export function baseName({ commit, branch }: BaseSummary): string {
  const id = brief(commit.slice(0, 10));
  return branch === null ? id : `${brief(branch, 40)} (${id})`;
}

/** "failed in 5 of 8 runs, and in 0 of 8 on the base"; null when chance plays no part. */
export function howOften(counts: Counts | undefined): string | null {
  if (!counts) return null;
  const { series, base } = counts;
  if (series.failed === series.runs && (base.failed === 0 || base.failed === base.runs)) return null;
  const onBase = base.runs > 0 ? `, and in ${base.failed} of ${base.runs} on the base` : "";
  return `failed in ${series.failed} of ${series.runs} runs${onBase}`;
}

/** "this patch", "v2 of this series". */
export function seriesName({ series }: Report): string {
  const name = series.patches.length === 1 && series.complete ? "this patch" : "this series";
  return series.version > 1 ? `v${series.version} of ${name}` : name;
}

/** "patch 2/3", "one of patches 2 and 3"; null when the finding is laid to no patch in particular. */
export function culprit({ patch, suspects = [] }: Finding, { series }: Report): string | null {
  if (series.patches.length === 1 && series.complete) return null;
  const number = patch ?? (suspects.length === 1 ? suspects[0] : undefined);
  if (number !== undefined)
    return `patch ${number}${series.complete ? `/${series.patches.at(-1)?.number}` : ""}`;
  return suspects.length > 0 ? `one of patches ${listed(suspects.map(String), 8)}` : null;
}

export function inVariants(variants: readonly string[]): string {
  const names = variants.map((name) => brief(name, 30));
  return `in the ${listed(names, 4)} variant${names.length === 1 ? "" : "s"}`;
}

/** "with A=1", "in the leaks variant"; null unless it is known not to fail otherwise. */
export function condition(found: Finding, report: Report): string | null {
  // It was repeated in one variant alone.
  if (found.rule === SHAKE_RULE) return null;
  const { environment = {}, variables, variants } = found;
  const names = found.alsoWithout ? [] : distinct([...variables, ...Object.keys(environment)]);
  if (names.length > 0 && (names.length <= MAX_VARIABLES_NAMED || variants.length === 0)) {
    const settings = names.map((name) =>
      brief(Object.hasOwn(environment, name) ? `${name}=${environment[name]}` : name, 80),
    );
    return `with ${listed(settings, MAX_VARIABLES_NAMED)}`;
  }
  // The runs are those of the tip, which say nothing of a break that is gone by then.
  if (variants.length === 0 || found.mended || found.later) return null;
  const others = report.runs.filter(({ variant }) => !variants.includes(variant));
  if (found.kind === "build") return others.length > 0 ? inVariants(variants) : null;
  const ofScript = others.filter(({ script }) => script === found.script);
  const holdsElsewhere =
    ofScript.some(({ passed }) => passed > 0) &&
    ofScript.every(({ failed, problem }) => failed === 0 && problem === null) &&
    !report.unrun.some(({ script }) => script === found.script);
  return holdsElsewhere ? inVariants(variants) : null;
}

/** "patch 3 fixes it", "a later patch removes the test"; null when the tip has the failure still. */
export function laterClause({ later, mended, test }: Finding): string | null {
  if (!later) return mended ? "a later patch fixes it" : null;
  const what = test === null ? "the script" : "the test";
  const deeds = {
    fixes: "fixes it",
    removes: `removes ${what}`,
    skips: `makes ${what} skip`,
    marks: `marks ${what} as a known breakage`,
  };
  return `${later.patch === null ? "a later patch" : `patch ${later.patch}`} ${deeds[later.action]}`;
}

/** How the headline goes on when later patches do the same about every fault; else null. */
export function sharedLaterClause(faults: readonly Finding[]): string | null {
  if (faults.length === 1) return shared(faults, laterClause);
  const isFixed = ({ later, mended }: Finding): boolean =>
    later ? later.action === "fixes" : mended === true;
  if (faults.length === 0 || !faults.every(isFixed)) return null;
  return (shared(faults, laterClause) ?? "later patches fix it").replace(/it$/, "them");
}

/** What all the findings have in common, if they do. */
export function shared(findings: readonly Finding[], of: (found: Finding) => string | null): string | null {
  const first = findings[0] ? of(findings[0]) : null;
  return first !== null && findings.every((found) => of(found) === first) ? first : null;
}

/** "t/t3200-branch.sh:812"; empty when it is nowhere in particular. */
export function placeOf({ file, line, script }: Finding): string {
  if (file === null) return script ?? "";
  return line === null ? file : `${file}:${line}`;
}
