import { posix } from "node:path";
import { closest } from "fastest-levenshtein";
import { distinct } from "../util/collections.js";
import { InputError } from "../util/errors.js";
import type { Plan } from "./plan.js";

/** By its path, its name with or without the extension, or its number. */
function scriptsNamed(word: string, all: readonly string[]): string[] {
  const name = posix.normalize(word);
  const found = all.filter((script) => {
    const { base, name: stem } = posix.parse(script);
    return [script, base, stem, stem.split("-")[0]].includes(name);
  });
  if (found.length > 0) return found;
  const nearest =
    all.length > 0
      ? `; the nearest is ${closest(
          posix.basename(name),
          all.map((one) => posix.basename(one)),
        )}`
      : "";
  throw new InputError(`--only names "${word}", which is no test script${nearest}`);
}

/** The plan that runs these scripts in every variant, and no others. */
export function onlyNamed(plan: Plan, suite: readonly string[], words: readonly string[]): Plan {
  const all = distinct([...suite, ...plan.scripts.map(({ script }) => script)]);
  const only = distinct(words.flatMap((word) => scriptsNamed(word, all)));
  const scripts = only.map((script) => {
    const { own = false, seconds } = plan.scripts.find((one) => one.script === script) ?? {};
    return {
      script,
      own,
      seconds,
      reason: "it was asked for",
      failedIn: plan.variants.map(({ name }) => name),
    };
  });
  const leftOut = plan.scripts.filter(({ script }) => !only.includes(script));
  const unrun = leftOut.map(({ script, variants = plan.variants.map(({ name }) => name) }) => {
    return { script, variants, reason: "--only leaves it out" };
  });
  return { ...plan, scripts, only, unrun, advice: [] };
}
