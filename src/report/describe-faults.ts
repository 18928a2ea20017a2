import { distinct } from "../util/collections.js";
import { brief } from "./escape-controls.js";
import { isFault } from "./finding.js";
import type { Finding, Report } from "./types.js";
import { listed } from "./words.js";

const GRAVEST_FIRST: Finding["kind"][] = ["apply", "build", "test", "lint"];
const MAX_VARIABLES_NAMED = 3;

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

/** "this patch", "v2 of this series". */
export function seriesName({ series }: Report): string {
  const name = series.patches.length === 1 && series.complete ? "this patch" : "this series";
  return series.version > 1 ? `v${series.version} of ${name}` : name;
}

/** "patch 2/3", "one of patches 2 and 3"; null when the finding is laid to no patch in particular. */
export function culprit({ patch, suspects = [] }: Finding, { series }: Report): string | null {
  if (series.patches.length === 1 && series.complete) return null;
  const number = patch ?? (suspects.length === 1 ? suspects[0] : undefined);
  if (number !== undefined) return `patch ${number}${series.complete ? `/${series.patches.length}` : ""}`;
  return suspects.length > 0 ? `one of patches ${listed(suspects.map(String), 8)}` : null;
}

export function inVariants(variants: readonly string[]): string {
  const names = variants.map((name) => brief(name, 30));
  return `in the ${listed(names, 4)} variant${names.length === 1 ? "" : "s"}`;
}

/** "with A=1", "in the leaks variant"; null unless it is known not to fail otherwise. */
export function condition(found: Finding, report: Report): string | null {
  const { environment = {}, variables, variants } = found;
  const names = distinct([...variables, ...Object.keys(environment)]);
  if (names.length > 0 && (names.length <= MAX_VARIABLES_NAMED || variants.length === 0)) {
    const settings = names.map((name) =>
      brief(Object.hasOwn(environment, name) ? `${name}=${environment[name]}` : name, 80),
    );
    return `with ${listed(settings, MAX_VARIABLES_NAMED)}`;
  }
  // The runs are those of the tip, which say nothing of a break that is mended by then.
  if (variants.length === 0 || found.mended) return null;
  const holdsElsewhere = report.runs.some(
    (run) =>
      !variants.includes(run.variant) &&
      (found.kind === "build" || (run.script === found.script && run.problem === null && run.passed > 0)),
  );
  return holdsElsewhere ? inVariants(variants) : null;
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
