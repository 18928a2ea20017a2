import type { VariantSpec } from "../../config/profile-schema.js";
import { isProgram, subsuiteOf } from "../../run/harness/run-script.js";
import { distinct } from "../../util/collections.js";
import { type Plan, type PlannedScript, UNKNOWN_SECONDS } from "../plan.js";
import type { Timeline } from "../timeline.js";
import type { CheckContext } from "../types.js";
import {
  conditionalVariants,
  meetsNeeds,
  type NamedSpec,
  resolveVariants,
  type Variant,
} from "../variants.js";
import { isTriggered, readChanges } from "./triggers.js";

/** The least that a script is taken to cost. */
const LEAST_SECONDS = 0.3;
/** How far down the order others are looked for. */
const MAX_CANDIDATES = 150;

/** The series' own scripts, then the others in their order for as long as `seconds` last: at least the first. */
function likeliest(candidates: PlannedScript[], seconds: number): string[] {
  let left = seconds;
  return candidates.flatMap(({ script, own, seconds: cost = UNKNOWN_SECONDS }) => {
    if (own) return [script];
    if (left <= 0 || (cost > left && left < seconds)) return [];
    left -= Math.max(cost, LEAST_SECONDS);
    return [script];
  });
}

async function scriptsFor(
  { scripts: { seconds, also, filters } }: VariantSpec,
  planned: PlannedScript[],
  timeline: Timeline,
  { settings, mirror }: CheckContext,
): Promise<string[]> {
  const { suite } = settings.profile;
  const candidates = planned.filter(
    ({ script, own }, rank) => !subsuiteOf(suite, script) && (own || (seconds > 0 && rank < MAX_CANDIDATES)),
  );
  const toRead = [...(filters.length > 0 ? candidates.map(({ script }) => script) : []), ...also];
  const [base, texts] = await Promise.all([
    mirror.readFiles(
      timeline.commit(0),
      distinct(filters.flatMap(({ needs = [] }) => needs.map(({ file }) => file))),
    ),
    mirror.readFiles(timeline.commit(timeline.tip), distinct(toRead)),
  ]);
  const applying = filters.filter(({ needs }) => meetsNeeds(needs, base));
  const passes = ({ script }: PlannedScript): boolean => {
    // A compiled test has no text to ask, and variables do not reach it.
    if (isProgram(suite, script)) return seconds > 0;
    const text = texts.get(script)?.toString() ?? "";
    return applying.every(
      ({ has = "", lacks }) => new RegExp(has).test(text) && !(lacks && new RegExp(lacks).test(text)),
    );
  };
  return distinct([
    ...likeliest(candidates.filter(passes), seconds),
    ...also.filter((script) => texts.has(script)),
  ]);
}

/** Adds to a plan the conditional variants that the series calls for, each with its few scripts. */
export async function withConditionalVariants(
  plan: Plan,
  timeline: Timeline,
  context: CheckContext,
): Promise<Plan> {
  const { settings, mirror } = context;
  const specs = conditionalVariants(settings);
  if (specs.length === 0) return plan;
  const changes = await readChanges(
    specs.flatMap(([, { when = [] }]) => when),
    timeline,
    mirror,
  );
  const called = new Map(
    specs.flatMap(([name, spec]): NamedSpec[] => {
      const when = spec.when?.filter((trigger) => isTriggered([trigger], changes)) ?? [];
      const seconds = Math.max(spec.scripts.seconds, ...when.map((trigger) => trigger.seconds ?? 0));
      return when.length > 0 ? [[name, { ...spec, when, scripts: { ...spec.scripts, seconds } }]] : [];
    }),
  );
  const { variants } = await resolveVariants([...called], settings, mirror, timeline.commit(0));

  const usual = plan.variants.map(({ name }) => name);
  const scripts = new Map(
    plan.scripts.map((one) => [one.script, { ...one, variants: [...(one.variants ?? usual)] }]),
  );
  const added: Variant[] = [];
  for (const variant of variants) {
    const chosen = await scriptsFor(called.get(variant.name) as VariantSpec, plan.scripts, timeline, context);
    if (chosen.length > 0) added.push(variant);
    for (const script of chosen) {
      const planned = scripts.get(script) ?? {
        script,
        reason: `tests what ${variant.name} changes`,
        own: false,
        variants: [],
      };
      scripts.set(script, { ...planned, variants: [...planned.variants, variant.name] });
    }
  }
  return added.length === 0
    ? plan
    : { ...plan, variants: [...plan.variants, ...added], scripts: [...scripts.values()] };
}
