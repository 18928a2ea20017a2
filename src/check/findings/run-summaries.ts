import { basename } from "node:path";
import type { Unknown } from "../../engine/outcome.js";
import { isFault } from "../../report/finding.js";
import type { Report, Run } from "../../report/types.js";
import { fileName } from "../../report/words.js";
import type { TestCase } from "../../run/harness/types.js";
import { groupBy } from "../../util/collections.js";
import type { Results } from "../jobs/run-job.js";
import type { Observation, Position } from "../testing/observation.js";

type Unmade = Position & { why: Unknown };

const UNRUN_REASONS: Partial<Record<Unknown["cause"], string>> = {
  time: "the time limit of the series was near",
  unbuilt: "the series does not build",
};

export function runOf({ script, variant, result }: Observation, { findings, unjudged = [] }: Results): Run {
  const { cases, problem, skippedRest, seconds, leaks, logFile } = result;
  const count = (wanted: TestCase["outcome"]): number =>
    cases.filter(({ outcome }) => outcome === wanted).length;
  const skips = groupBy(
    cases.flatMap(({ reason }) => reason ?? []),
    String,
  );
  const isBlamed = findings.some(
    (one) => one.rule === "leak" && isFault(one) && one.variants.includes(variant.name),
  );
  const isLeaking = leaks && (isBlamed || unjudged.some((one) => one.script === script));
  return {
    script,
    variant: variant.name,
    passed: count("pass"),
    failed: count("fail"),
    skipped: count("skip"),
    knownBroken: count("broken"),
    fixed: count("fixed"),
    seconds: Math.round(seconds * 10) / 10,
    problem: problem?.text ?? (isLeaking ? "leaks memory" : null),
    skippedAll: cases.length === 0 && !problem ? skippedRest : null,
    skipReasons: [...skips]
      .map(([reason, all]) => ({ reason, count: all.length }))
      .sort((a, b) => b.count - a.count),
    log: logFile ? basename(logFile) : null,
  };
}

export function unrunOf(unmade: readonly Unmade[]): Report["unrun"] {
  return [...groupBy(unmade, ({ script, why }) => `${why.reason} ${script}`).values()].map((runs) => {
    const [{ script, why }] = runs;
    return {
      script,
      variants: runs.map(({ variant }) => variant.name),
      reason: UNRUN_REASONS[why.cause] ?? why.reason,
    };
  });
}

/** A pass needs evidence too. Null if a test did as it should, or no script was wanted. */
export function whyNothingPassed(runs: readonly Observation[], [unmade]: readonly Unmade[]): string | null {
  const isEvidence = ({ outcome }: TestCase): boolean => outcome !== "fail" && outcome !== "skip";
  if (runs.some(({ result }) => result.cases.some(isEvidence))) return null;
  const [run] = runs;
  if (!run) return unmade ? `no test ran, as ${unmade.why.reason}` : null;
  const { cases, problem, skippedRest } = run.result;
  const said = problem?.excerpt.trim().split("\n").at(-1);
  const what = problem
    ? `${problem.text}${said ? ` (${said})` : ""}`
    : cases.some(({ outcome }) => outcome === "fail")
      ? "fails on the base too"
      : `skips its tests (${skippedRest ?? cases[0]?.reason})`;
  return `no test passed: ${fileName(run.script)} ${what}`;
}
