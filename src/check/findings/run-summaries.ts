import type { Report, Run } from "../../report/types.js";
import type { TestCase } from "../../run/harness/types.js";
import { remember } from "../../util/promises.js";
import { logName, type ScriptRunner, type SkipReason } from "../testing/script-runner.js";
import type { Observation } from "../testing/test-context.js";

const SKIP_REASONS: Record<SkipReason, string> = {
  budget: "the time budget ran out",
  time: "the time limit of the series was near",
  stopped: "the time limit of the series cut it short",
  red: "the series was already known to fail",
  hung: "the script timed out in another variant",
  unbuilt: "the series does not build",
};

export function runOf(seen: Observation, hasLog: boolean): Run {
  const { cases, problem, skippedRest, seconds } = seen.result;
  const count = (wanted: TestCase["outcome"]): number =>
    cases.filter(({ outcome }) => outcome === wanted).length;
  const reasons = new Map<string, number>();
  for (const { reason } of cases)
    if (reason !== undefined) reasons.set(reason, (reasons.get(reason) ?? 0) + 1);
  return {
    script: seen.script,
    variant: seen.variant.name,
    passed: count("pass"),
    failed: count("fail"),
    skipped: count("skip"),
    knownBroken: count("broken"),
    fixed: count("fixed"),
    seconds: Math.round(seconds * 10) / 10,
    problem: problem?.text ?? null,
    skippedAll: cases.length === 0 && !problem ? skippedRest : null,
    skipReasons: [...reasons].map(([reason, count]) => ({ reason, count })).sort((a, b) => b.count - a.count),
    log: hasLog ? logName(seen) : null,
  };
}

export function unrunOf(skipped: ScriptRunner["skipped"]): Report["unrun"] {
  const rows = new Map<string, Report["unrun"][number]>();
  for (const { script, variant, reason } of skipped) {
    const row = remember(rows, `${reason} ${script}`, () => ({
      script,
      variants: [],
      reason: SKIP_REASONS[reason],
    }));
    row.variants.push(variant.name);
  }
  return [...rows.values()];
}
