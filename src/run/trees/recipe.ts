import type { Profile, VariantSpec } from "../../config/profile-schema.js";
import { matcher } from "../../util/globs.js";
import { shellQuote } from "../../util/shell.js";
import { wrapCompilers } from "./compiler-wrapper.js";

/** How a tree is built. With no command, it is the source alone. */
export interface Recipe {
  command: string | null;
  env: Record<string, string>;
  sanitizer: boolean;
  /** The variables of the plain build, and the shell text that readies a copy of it for this one. */
  fromPlain?: { env: Record<string, string>; convert: string };
}

export const SOURCE: Recipe = { command: null, env: {}, sanitizer: false };

export function plainRecipe({ build }: Profile): Recipe {
  if (!build) return SOURCE;
  const { compilerWrapper, command, env } = build;
  return { command: wrapCompilers(compilerWrapper) + command, env, sanitizer: false };
}

export function recipeFor(profile: Profile, { buildEnv, sanitizer, fromPlainBuild }: VariantSpec): Recipe {
  if (!profile.build) return SOURCE;
  const { env, convert } = profile.build;
  const recipe = { ...plainRecipe(profile), env: { ...env, ...buildEnv }, sanitizer };
  return fromPlainBuild && convert ? { ...recipe, fromPlain: { env, convert } } : recipe;
}

/** Shell text that builds the current directory, in a sandbox that lacks the recipe's variables. */
export function buildScript({ command, env }: Pick<Recipe, "command" | "env">, jobs: string): string {
  const exports = Object.entries(env).map((pair) => `export ${shellQuote(pair.join("="))}`);
  return [...exports, `JOBS=${jobs}`, command].join("\n");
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
