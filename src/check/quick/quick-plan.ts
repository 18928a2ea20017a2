import type { Profile } from "../../config/profile-schema.js";
import type { FileChange } from "../../repo/types.js";
import type { Executor } from "../../run/executor.js";
import { isProgram, subsuiteOf } from "../../run/harness/run-script.js";
import { C_FILE } from "../../select/c/sources.js";
import type { CoverageSelection } from "../../select/coverage/select-by-coverage.js";
import { sum } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { type Plan, type PlannedScript, UNKNOWN_SECONDS } from "../plan.js";
import type { Variant } from "../variants.js";
import { byRank, type Candidate, chooseRuns } from "./choose-runs.js";

export const LEFT_OUT = "left out of a quick check";

/** What a subsuite's script is taken to cost, and the least that any costs. */
const SECONDS = { subsuite: 20, least: 0.1 };
/** What a conditional variant may spend on the series' own scripts, and on all once others are among them. */
const CONDITIONAL_SECONDS = { own: 15, others: 5 };
/** No more scripts start once the runs have taken this many times as long as planned, or these seconds. */
const OVERRUN = { factor: 2, leastSeconds: 45 };
/** With more changed sources, a second build is not cheap. */
const MAX_SOURCES = 5;

export interface QuickInput {
  profile: Profile;
  changes: FileChange[];
  /** Undefined when there is no index. */
  coverage: CoverageSelection | undefined;
  /** The variants were asked for by name, so each runs every script that is chosen. */
  everywhere: boolean;
  /** How many scripts run at once. */
  jobs: number;
}

function sharesFirstBuild({ variants }: Plan, { recipe }: Variant): boolean {
  return JSON.stringify(recipe) === JSON.stringify(variants[0]?.recipe);
}

/** Whether a warm build of the base needs only a few files compiled. */
function compilesLittle({ profile, changes }: QuickInput): boolean {
  const paths = changes.map(({ path }) => path);
  const sources = paths.filter((path) => C_FILE.test(path));
  const affectsAll =
    sources.some((path) => /\.h\w*$/.test(path)) || paths.some(matcher(profile.coverage?.buildFiles ?? []));
  return !affectsAll && sources.length <= MAX_SOURCES;
}

function secondsOf({ script, seconds }: PlannedScript, { suite }: Profile): number {
  return SECONDS.least + (seconds ?? (subsuiteOf(suite, script) ? SECONDS.subsuite : UNKNOWN_SECONDS));
}

/** The few scripts of a variant that has a build or a trigger of its own. */
function scriptsOfExtra({ name, tipOnly }: Variant, plan: Plan, profile: Profile): string[] {
  let spent = 0;
  return plan.scripts.flatMap((one) => {
    if (one.variants && !one.variants.includes(name)) return [];
    if (plan.only || (one.own && !tipOnly)) return one.script;
    const after = spent + secondsOf(one, profile);
    if (after > CONDITIONAL_SECONDS[one.own ? "own" : "others"]) return [];
    spent = after;
    return one.script;
  });
}

function candidatesOf(
  plan: Plan,
  usual: string[],
  { profile, coverage, everywhere }: QuickInput,
): Candidate[] {
  const wanted = new Map(coverage?.scripts.map(({ script, variants }) => [script, variants]));
  return plan.scripts.flatMap((one): Candidate[] => {
    const { script } = one;
    const own = one.own || plan.only !== undefined;
    const all = usual.filter((name) => one.variants?.includes(name) ?? true);
    // Variables do not reach a compiled test.
    const isCompiled = isProgram(profile.suite, script) && !everywhere;
    const variants = isCompiled ? all.slice(0, 1) : all;
    const bearing = variants.filter((name) => wanted.get(script)?.includes(name));
    const ofOneVariant = bearing.some((name) => name !== usual[0]) ? bearing : undefined;
    const fixed = everywhere || isCompiled ? variants : ofOneVariant;
    return variants.length > 0 ? [{ script, own, seconds: secondsOf(one, profile), variants, fixed }] : [];
  });
}

/** The part of a complete plan that tells the most in about a minute. */
export function quickPlan(plan: Plan, input: QuickInput): Plan {
  const { profile, coverage, everywhere, jobs } = input;
  const isUsual = (one: Variant): boolean => everywhere || (!one.tipOnly && sharesFirstBuild(plan, one));
  const usual = plan.variants.filter(isUsual).map(({ name }) => name);
  const candidates = candidatesOf(plan, usual, input);
  const varied = coverage?.variedChoice(candidates.map(({ script }) => script));
  const runs = chooseRuns(candidates, varied ?? byRank(candidates), usual);

  const variants = plan.variants.filter((variant) => {
    if (isUsual(variant)) return true;
    // A conditional variant that needs no other build is conditional because its tests are slow.
    const isCheap =
      !variant.completeOnly &&
      !sharesFirstBuild(plan, variant) &&
      (variant.recipe.fromPlain || compilesLittle(input));
    const scripts = isCheap ? scriptsOfExtra(variant, plan, profile) : [];
    for (const script of scripts) {
      const known = runs.get(script);
      runs.set(script, { ...known, variants: [...(known?.variants ?? []), variant.name] });
    }
    return scripts.length > 0;
  });

  const planned = new Map(plan.scripts.map((one) => [one.script, one]));
  const scripts = [...runs].map(([script, chosen]) => ({
    ...(planned.get(script) as PlannedScript),
    ...chosen,
  }));
  const seconds = sum(scripts, (one) => secondsOf(one, profile) * one.variants.length);
  const usualOf = new Map(candidates.map((one) => [one.script, one.variants]));
  const extra = variants.filter((one) => !isUsual(one)).map(({ name }) => name);
  const unrun = plan.scripts.flatMap(({ script, variants: all }) => {
    const { variants: taken = [], standsFor } = runs.get(script) ?? {};
    const complete = [...(usualOf.get(script) ?? []), ...extra.filter((name) => all?.includes(name) ?? true)];
    const left = complete.filter((name) => name !== standsFor && !taken.includes(name));
    return left.length > 0 ? [{ script, variants: left, reason: LEFT_OUT }] : [];
  });
  const quick = {
    variants: plan.variants.filter((one) => !variants.includes(one)).map(({ name }) => name),
    budget: 1000 * Math.max(OVERRUN.leastSeconds, (OVERRUN.factor * seconds) / jobs),
    evenIfCold: everywhere ? usual : [],
  };
  return { ...plan, variants, scripts, unrun: [...(plan.unrun ?? []), ...unrun], quick };
}

/** Drops from a quick plan the variants whose base would have to be built first. */
export async function withoutColdVariants(plan: Plan, executor: Pick<Executor, "isWarm">): Promise<Plan> {
  if (!plan.quick) return plan;
  const cold: string[] = [];
  for (const variant of plan.variants) {
    if (sharesFirstBuild(plan, variant) || plan.quick.evenIfCold?.includes(variant.name)) continue;
    // One that is made from the plain build never costs a whole build of its own.
    if (!variant.recipe.fromPlain && !(await executor.isWarm?.(variant.recipe))) cold.push(variant.name);
  }
  const unrun = plan.unrun
    ?.map((row) => ({ ...row, variants: row.variants.filter((name) => !cold.includes(name)) }))
    .filter(({ variants }) => variants.length > 0);
  return {
    ...plan,
    variants: plan.variants.filter(({ name }) => !cold.includes(name)),
    unrun,
    quick: { ...plan.quick, variants: [...plan.quick.variants, ...cold] },
  };
}
