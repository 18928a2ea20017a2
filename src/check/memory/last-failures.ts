import { isFault } from "../../report/finding.js";
import type { Report } from "../../report/types.js";
import { distinct } from "../../util/collections.js";
import type { Plan, PlannedScript } from "../plan.js";
import type { Observation } from "../testing/observation.js";
import type { Timeline } from "../timeline.js";
import type { CheckContext, CheckOptions } from "../types.js";
import { isRed } from "../verdict/symptoms.js";
import { ResultStore } from "./result-store.js";

/** How many of an owner's series are told apart. */
const MAX_SERIES = 20;
const REASON = "it failed last time";

/** What a check blamed a series for, as far as it takes to look for it again. */
export interface PastFailure {
  script: string | null;
  rule: string | null;
  variants: string[];
  /** The tip did not show it. */
  isEarlier: boolean;
  /** Why its script is selected. */
  reason: string;
}

export function failuresOf({ findings }: Report, reason: string): PastFailure[] {
  return findings.filter(isFault).map(({ script, rule, variants, later }) => {
    return { script, rule, variants, isEarlier: later !== undefined, reason };
  });
}

interface Entry {
  paths: string[];
  failures: PastFailure[];
}

/** A person has several series, which are known by the files that they change. Two may well share a Makefile. */
function coversHalf(paths: readonly string[], others: readonly string[]): boolean {
  const shared = others.filter((path) => paths.includes(path)).length;
  return shared > 0 && 2 * shared >= others.length;
}

/** What has failed in a series since it last passed. A check that fails may never have got as far as an older fault. */
export class LastFailures {
  private readonly shown: PastFailure[] = [];

  private constructor(
    readonly failures: PastFailure[],
    private readonly tip: number,
    private readonly save: (found: PastFailure[], hasPassed: boolean) => Promise<void>,
  ) {}

  static async of(
    { settings, owner, fresh }: CheckContext,
    timeline: Timeline,
    { command = "check", only, matrix }: CheckOptions,
  ): Promise<LastFailures> {
    if (owner === undefined) return new LastFailures([], timeline.tip, async () => {});
    const [store, key] = [new ResultStore(settings.state, owner), ["last failures", settings.profile.name]];
    const changes = await Promise.all(timeline.steps().map((step) => timeline.changes(step - 1, step)));
    const paths = distinct(changes.flat().map(({ path }) => path));
    const entries = (await store.get<Entry[]>(key)) ?? [];
    // A small part of a series looks for its failures, but cannot speak for the whole.
    const own = entries.filter((entry) => coversHalf(paths, entry.paths));
    const past = entries.flatMap((entry) =>
      own.includes(entry) || coversHalf(entry.paths, paths) ? entry.failures : [],
    );
    const looksForAll = command === "check" && !only && !matrix && !fresh;
    return new LastFailures(fresh ? [] : past, timeline.tip, async (found, hasPassed) => {
      if (found.length + past.length === 0) return;
      const failures = distinct([...found, ...past].map((one) => JSON.stringify(one))).map((one) =>
        JSON.parse(one),
      );
      const now = hasPassed && looksForAll ? [] : [{ paths, failures }];
      await store.set(key, [...now, ...entries.filter((entry) => !own.includes(entry))].slice(0, MAX_SERIES));
    });
  }

  readonly onFirstRun = ({ step, script, variant, result }: Observation): void => {
    const isEarlier = step < this.tip;
    if (isRed(result) || result.leaks)
      this.shown.push({ script, rule: null, variants: [variant.name], isEarlier, reason: REASON });
  };

  /** An author who has seen a failure need not wait for its judgement, so in a check that `wasCut` that counts too. */
  note(report: Report, wasCut: boolean): Promise<void> {
    return this.save(
      [...failuresOf(report, REASON), ...(wasCut ? this.shown : [])],
      !wasCut && report.verdict === "pass",
    );
  }
}

/** A static check that has failed is worth its time in a quick check too. */
export function withFailedChecks(context: CheckContext, failures: readonly PastFailure[]): CheckContext {
  const { profile } = context.settings;
  const jobs = Object.entries(profile.ciJobs.jobs).map(([name, job]) => [
    name,
    failures.some(({ rule }) => rule === name) ? { ...job, cheap: true } : job,
  ]);
  const ciJobs = { ...profile.ciJobs, jobs: Object.fromEntries(jobs) };
  return { ...context, settings: { ...context.settings, profile: { ...profile, ciJobs } } };
}

/**
 * Puts what has failed first, in its variants: another selection, a quick check or a budget could let the same fault
 * pass. `plan` may be cut down from `complete`, and `suite` has the tip's scripts.
 */
export function withFailuresFirst(
  plan: Plan,
  complete: Plan,
  suite: readonly string[],
  failures: readonly PastFailure[],
): Plan {
  if (failures.length === 0) return plan;
  const namesIn = (some: readonly PastFailure[]): string[] =>
    complete.variants
      .map(({ name }) => name)
      .filter((name) => some.some(({ variants }) => variants.includes(name)));
  const [failing, usual] = [namesIn(failures), plan.variants.map(({ name }) => name)];
  const first = distinct(failures.flatMap(({ script }) => script ?? [])).flatMap(
    (script): PlannedScript[] => {
      const own = failures.filter((one) => one.script === script);
      const [planned, known] = [plan, complete].map(({ scripts }) =>
        scripts.find((one) => one.script === script),
      );
      // A compiled test is no file of the tree.
      if (!known && !suite.includes(script)) return [];
      const failedIn = namesIn(own);
      const variants = distinct([
        ...failedIn,
        ...(planned ? (planned.variants ?? usual) : usual.slice(0, 1)),
      ]);
      return [{ script, reason: own[0]?.reason ?? "", own: false, ...known, ...planned, variants, failedIn }];
    },
  );
  const others = plan.scripts
    .filter(({ script }) => !first.some((one) => one.script === script))
    .map((one) => ({ variants: usual, ...one }));
  const unrun = plan.unrun?.flatMap((row) => {
    const added = first.find(({ script }) => script === row.script)?.variants;
    const variants = row.variants.filter((name) => !added?.includes(name));
    return variants.length > 0 ? [{ ...row, variants }] : [];
  });
  const quick = plan.quick && {
    ...plan.quick,
    variants: plan.quick.variants.filter((name) => !failing.includes(name)),
    evenIfCold: [...(plan.quick.evenIfCold ?? []), ...failing],
  };
  return {
    ...plan,
    variants: complete.variants.filter(({ name }) => usual.includes(name) || failing.includes(name)),
    scripts: [...first, ...others],
    unrun,
    quick,
    eachPatch: failures.some(({ isEarlier }) => isEarlier),
  };
}
