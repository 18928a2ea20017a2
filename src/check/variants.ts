import { closest } from "fastest-levenshtein";
import { type ExportsSpec, matrixSchema, type VariantSpec } from "../config/profile-schema.js";
import type { Settings } from "../config/settings.js";
import type { Trees } from "../repo/types.js";
import { type Recipe, recipeFor } from "../run/trees/recipe.js";
import { caseExports } from "../shell/case-exports.js";
import { InputError } from "../util/errors.js";

export interface Variant {
  name: string;
  env: Record<string, string>;
  /** What sets its build apart from the plain one. */
  buildEnv: Record<string, string>;
  recipe: Recipe;
  /** Its build is costly, so earlier patches are built in it only to find the one at fault. */
  tipOnly?: boolean;
}

/** The variants that `names` asks for, or those that are on by default. */
export function chooseVariants({ profile, config }: Settings, names?: string[]): [string, VariantSpec][] {
  const known = Object.entries({
    ...matrixSchema.parse({ default: {} }),
    ...profile.matrix,
    ...config.matrix,
  });
  const chosen = !names
    ? known.filter(([, spec]) => spec.default)
    : [...new Set(names)].map((name) => {
        const found = known.find(([other]) => other === name);
        if (found) return found;
        const all = known.map(([other]) => other);
        throw new InputError(
          `there is no variant "${name}"; the nearest is "${closest(name, all)}", of ${all.join(", ")}`,
        );
      });
  if (chosen.length === 0) throw new InputError("no variant is on; name one with --matrix");
  return chosen;
}

/** Fills the variants in from `base`, never from a patched tree. Those that the base predates are left out. */
export async function resolveVariants(
  chosen: [string, VariantSpec][],
  { profile }: Settings,
  trees: Trees,
  base: string,
): Promise<{ variants: Variant[]; missing: string[] }> {
  const common = profile.suite.envFrom;
  const references = [
    ...common,
    ...chosen.flatMap(([, { envFrom, needs }]) => [...envFrom, ...(needs ? [needs] : [])]),
  ];
  const files = await trees.readFiles(base, [...new Set(references.map(({ file }) => file))]);
  const text = (file: string): string => files.get(file)?.toString() ?? "";
  const exported = (specs: ExportsSpec[]): Record<string, string> =>
    Object.fromEntries(specs.flatMap((spec) => Object.entries(caseExports(text(spec.file), spec))));
  const exists = ({ needs }: VariantSpec): boolean => !needs || text(needs.file).includes(needs.text);
  return {
    variants: chosen
      .filter(([, spec]) => exists(spec))
      .map(([name, spec]) => ({
        name,
        env: { ...exported([...common, ...spec.envFrom]), ...spec.env },
        buildEnv: spec.buildEnv,
        recipe: recipeFor(profile, spec),
      })),
    missing: chosen.filter(([, spec]) => !exists(spec)).map(([name]) => name),
  };
}

/** The first variant of each distinct build. */
export function oneForEachBuild(variants: readonly Variant[]): Variant[] {
  const recipes = variants.map(({ recipe }) => JSON.stringify(recipe));
  return variants.filter((_, index) => recipes.indexOf(recipes[index] ?? "") === index);
}
