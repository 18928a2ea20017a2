import { closest } from "fastest-levenshtein";
import {
  type ExportsSpec,
  matrixSchema,
  type Needs,
  type Profile,
  type VariantSpec,
} from "../config/profile-schema.js";
import type { Settings } from "../config/settings.js";
import type { Trees } from "../repo/types.js";
import type { Executor } from "../run/executor.js";
import { isProgram } from "../run/harness/run-script.js";
import { type Recipe, recipeFor } from "../run/trees/recipe.js";
import { caseExports } from "../shell/case-exports.js";
import { groupBy } from "../util/collections.js";
import { InputError } from "../util/errors.js";

export interface Variant {
  name: string;
  env: Record<string, string>;
  /** What sets its build apart from the plain one. */
  buildEnv: Record<string, string>;
  recipe: Recipe;
  /** Its build is costly, so earlier patches are built in it only to find the one at fault. */
  tipOnly?: boolean;
  /** Nothing that calls for it holds in a quick check. */
  completeOnly?: boolean;
  tool?: VariantSpec["tool"];
  /** The variants that have no runs of their own, and whose variables are among this one's. */
  joined?: Pick<Variant, "name" | "env">[];
}

export type NamedSpec = [name: string, spec: VariantSpec];

function knownVariants({ profile, config }: Settings): NamedSpec[] {
  return Object.entries({ ...matrixSchema.parse({ default: {} }), ...profile.matrix, ...config.matrix });
}

function variantsThatAreOn(settings: Settings): NamedSpec[] {
  return knownVariants(settings).filter(([name, spec]) => settings.config.ciJobs[name] ?? spec.default);
}

/** Exactly the variants that `names` asks for, or else those that are on for every series. */
export function chooseVariants(settings: Settings, names?: string[]): NamedSpec[] {
  const known = knownVariants(settings);
  const chosen = !names
    ? variantsThatAreOn(settings).filter(([, { when }]) => !when)
    : [...new Set(names)].map((name): NamedSpec => {
        const [, spec] = known.find(([other]) => other === name) ?? [];
        if (spec) return [name, { ...spec, joins: [], when: undefined }];
        const all = known.map(([other]) => other);
        throw new InputError(
          `there is no variant "${name}"; the nearest is "${closest(name, all)}", of ${all.join(", ")}`,
        );
      });
  if (chosen.length === 0) throw new InputError("no variant is on; name one with --matrix");
  return chosen;
}

/** The variants that are on, but run only for a series that calls for them. */
export function conditionalVariants(settings: Settings): NamedSpec[] {
  return variantsThatAreOn(settings).filter(([, { when }]) => when);
}

export function meetsNeeds(needs: Needs, files: ReadonlyMap<string, Buffer>): boolean {
  return needs?.some(({ file, text }) => files.get(file)?.includes(text) ?? text === "") ?? true;
}

/** Gives the variables of each variant that `joins` others to the first of those that is there. */
function mergeJoiners(resolved: [Variant, VariantSpec][]): Variant[] {
  const all = resolved.map(([variant]) => variant);
  return resolved.flatMap(([variant, { joins }]) => {
    const [host] = joins.flatMap((name) => all.filter((other) => other !== variant && other.name === name));
    if (!host) return [variant];
    const env = Object.entries(variant.env).filter(([name]) => !Object.hasOwn(host.env, name));
    host.joined = [...(host.joined ?? []), { name: variant.name, env: Object.fromEntries(env) }];
    host.env = { ...host.env, ...Object.fromEntries(env) };
    return [];
  });
}

/** Fills the variants in from `base`, never from a patched tree. Those that the base predates are left out. */
export async function resolveVariants(
  chosen: NamedSpec[],
  { profile }: Settings,
  trees: Trees,
  base: string,
): Promise<{ variants: Variant[]; missing: string[] }> {
  const common = profile.suite.envFrom;
  const references = [
    ...common,
    ...chosen.flatMap(([, { envFrom, buildEnvFrom, needs = [] }]) => [...envFrom, ...buildEnvFrom, ...needs]),
  ];
  const files = await trees.readFiles(base, [...new Set(references.map(({ file }) => file))]);
  const text = (file: string): string => files.get(file)?.toString() ?? "";
  const exported = (specs: ExportsSpec[]): Record<string, string> =>
    Object.fromEntries(specs.flatMap((spec) => Object.entries(caseExports(text(spec.file), spec))));
  const resolve = ([name, spec]: NamedSpec): [Variant, VariantSpec] => {
    const buildEnv = { ...spec.buildEnv, ...exported(spec.buildEnvFrom) };
    const variant = {
      name,
      env: { ...exported([...common, ...spec.envFrom]), ...spec.env },
      buildEnv,
      recipe: recipeFor(profile, { ...spec, buildEnv: { ...buildEnv, ...spec.internalBuildEnv } }),
      ...(spec.when && { tipOnly: true }),
      ...(spec.when?.every(({ quick }) => quick === false) && { completeOnly: true }),
      ...(spec.tool && { tool: spec.tool }),
    };
    return [variant, spec];
  };
  const exists = ([, { needs }]: NamedSpec): boolean => meetsNeeds(needs, files);
  return {
    variants: mergeJoiners(chosen.filter(exists).map(resolve)),
    missing: chosen.filter((one) => !exists(one) && one[1].joins.length === 0).map(([name]) => name),
  };
}

/** Whether the sandbox has the tool that the variant needs, if it needs one. */
export async function hasTool(
  executor: Pick<Executor, "runInTree">,
  commit: string,
  { tool }: Pick<Variant, "tool">,
): Promise<boolean> {
  return !tool || (await executor.runInTree(commit, tool.probe, [])).status === 0;
}

/** The first variant of each distinct build. */
export function oneForEachBuild(variants: readonly Variant[]): Variant[] {
  return [...groupBy(variants, ({ recipe }) => JSON.stringify(recipe)).values()].map(([first]) => first);
}

/** Variables do not reach a compiled test, so it runs once for each build. */
export function variantsFor(suite: Profile["suite"], script: string, variants: Variant[]): Variant[] {
  return isProgram(suite, script) ? oneForEachBuild(variants) : variants;
}
