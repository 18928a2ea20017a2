import type { Profile, VariantSpec } from "../../config/profile-schema.js";
import { matcher } from "../../util/globs.js";

/** How a tree is built. With no command, it is the source alone. */
export interface Recipe {
  command: string | null;
  env: Record<string, string>;
  sanitizer: boolean;
}

export const SOURCE: Recipe = { command: null, env: {}, sanitizer: false };

export function recipeFor({ build }: Profile, { buildEnv, sanitizer }: VariantSpec): Recipe {
  return build ? { command: build.command, env: { ...build.env, ...buildEnv }, sanitizer } : SOURCE;
}

/** Tells the files whose change needs no new build. */
export function inertFiles({ build }: Profile, recipe: Recipe): (path: string) => boolean {
  return recipe.command === null ? () => true : matcher(build?.inert ?? []);
}

export interface BuildFailure {
  output: string;
  /** A clause, when a limit ended the build. */
  stopped: string | null;
}
