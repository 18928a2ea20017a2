import { readFileSync } from "node:fs";
import type { CoverageSpec } from "../../config/coverage-schema.js";
import type { Profile } from "../../config/profile-schema.js";
import { wrapCompilers } from "../../run/trees/compiler-wrapper.js";
import type { Recipe } from "../../run/trees/recipe.js";
import { InputError } from "../../util/errors.js";
import { packagePath } from "../../util/package.js";
import { shellQuote } from "../../util/shell.js";

/** Shell text for the directory in which instrumented programs leave their maps. */
export const MAPS = "$OUT/coverage";

const CFLAGS = "-O0 -g1 -fsanitize-coverage=trace-pc";
/** The relocations that are kept tell where the blocks are, with no need to disassemble. */
const LDFLAGS = "-Wl,--build-id,--emit-relocs,--wrap=execve,--wrap=execv,--wrap=execvp";

export function requireCoverage({ coverage, name }: Profile): CoverageSpec {
  if (coverage) return coverage;
  throw new InputError(`the profile ${name} has no "coverage" key, which says how to build for an index`);
}

/** The profile's build, with every basic block reporting to the callback. */
export function instrumented(profile: Profile): Recipe {
  const callback = readFileSync(packagePath("config/coverage/callback.c"), "utf8");
  const command = [
    `printf %s ${shellQuote(callback)} |`,
    `  cc -O2 -fPIC -DMAPS="\\"${MAPS}\\"" -c -x c -o .patchtap-callback.o - || exit`,
    `COVERAGE_CFLAGS="${CFLAGS}" COVERAGE_LDFLAGS="$PWD/.patchtap-callback.o ${LDFLAGS}"`,
    wrapCompilers(profile.build?.compilerWrapper) + requireCoverage(profile).build,
  ].join("\n");
  return { command, env: profile.build?.env ?? {}, sanitizer: false };
}
