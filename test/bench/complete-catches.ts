// A complete check of a harmless mutant runs much of the suite. So this makes the runs of all the mutants' complete
// plans once, on a tree that has every mutant, and traces each failure back. Two that hide each other go uncounted.

import { symptomsOf } from "../../src/check/verdict/symptoms.js";
import { loadTargets } from "../../src/cli/targets/load-targets.js";
import { bisect } from "../../src/engine/bisect.js";
import type { Task } from "../../src/run/executor.js";
import { sum } from "../../src/util/collections.js";
import { digest } from "../../src/util/digest.js";
import { remember } from "../../src/util/promises.js";
import { openExecutor } from "../../src/workers/open-executor.js";
import { type Mutant, mailMutants } from "./mutants.js";
import { planChange } from "./plan-change.js";
import type { Bench } from "./speed-setup.js";

/** A script that takes this many times its usual time, or these seconds, is taken to hang. */
const HANG = { factor: 6, leastSeconds: 60 };
/** Results are saved after this many runs. */
const BATCH = 200;

interface Run {
  name: string;
  task: Omit<Task, "commit">;
  seconds: number;
  /** Those whose complete check makes this run. */
  mutants: Mutant[];
}

/** The commit that has them all, in the bot's mirror. */
async function applyMutants(bench: Bench, mutants: Mutant[]) {
  if (mutants.length === 0) return bench.master;
  const { submission } = await loadTargets([mailMutants(bench, mutants)], { settings: bench.settings });
  const outcome = await bench.mirror.apply(submission, { base: bench.master });
  if (outcome.kind !== "applied") throw new Error(`the mutants were ${outcome.kind}`);
  return outcome.patches.at(-1).commit;
}

/** In the usual variants, the longest first. */
async function runsOfCompletePlans(bench: Bench, mutants: Mutant[]): Promise<Run[]> {
  const runs = new Map<string, Run>();
  for (const mutant of mutants) {
    const change: [string, string] = [bench.master, await applyMutants(bench, [mutant])];
    const plan = await planChange(bench.settings, change, { quick: false });
    for (const { script, variants, seconds = 0 } of plan.scripts) {
      for (const { name: variant, env, recipe, tipOnly } of plan.variants) {
        if (tipOnly || (variants && !variants.includes(variant))) continue;
        const name = `${script} (${variant})`;
        const timeout = 1000 * Math.max(HANG.leastSeconds, HANG.factor * seconds);
        const task = { script, env, recipe, timeout };
        remember(runs, name, () => ({ name, task, seconds, mutants: [] })).mutants.push(mutant);
      }
    }
  }
  return [...runs.values()].sort((a, b) => b.seconds - a.seconds);
}

/** The mutants that make a run of their complete check fail, each with the name of such a run. */
export async function completeCatches(bench: Bench, mutants: Mutant[]): Promise<Map<Mutant, string>> {
  const { settings, mirror, master, step } = bench;
  const runs = await runsOfCompletePlans(bench, mutants);
  const planned = sum(runs, ({ seconds }) => seconds);
  console.log(
    `complete: ${runs.length} runs for ${mutants.length} mutants, planned at ${planned.toFixed(0)} s`,
  );
  const executor = await openExecutor({ settings, mirror }, [master]);
  const commits = new Map<string, Promise<string>>();
  const idOf = (some: Mutant[]) => digest(some.map(({ name }) => name));

  const failures = async ({ task }: Run, some: Mutant[]) => {
    const commit = await remember(commits, idOf(some), () => applyMutants(bench, some));
    if (await executor.build(commit, task.recipe)) throw new Error(`${commit} does not build`);
    return symptomsOf(await executor.run({ ...task, commit })).map(({ key }) => key);
  };
  const breaks = async (run: Run, some: Mutant[], attempt = 0) => {
    const failuresOf = (these: Mutant[], nth: number) =>
      step(`failures of ${run.name}: ${idOf(these)} ${nth}`, () => failures(run, these));
    const seen = await failuresOf(some, attempt);
    const known = seen.length > 0 ? await failuresOf([], 0) : [];
    return seen.some((key) => !known.includes(key));
  };

  try {
    const red: Run[] = [];
    for (let from = 0; from < runs.length; from += BATCH) {
      const batch = runs.slice(from, from + BATCH);
      const failing = await step(`runs ${from} of ${idOf(mutants)}`, async () => {
        const all = await Promise.all(batch.map((run) => failures(run, mutants)));
        return batch.filter((_, at) => all[at].length > 0).map(({ name }) => name);
      });
      red.push(...batch.filter(({ name }) => failing.includes(name)));
      console.log(`complete: ${from + batch.length} of ${runs.length} runs, ${red.length} failing`);
    }

    const catches = new Map<Mutant, string>();
    for (const run of red.reverse()) {
      let left = mutants.filter((one) => !catches.has(one));
      while (left.length > 0 && (await breaks(run, left))) {
        const [count] = await bisect(
          left.map((_, at) => at + 1),
          (length) => breaks(run, left.slice(0, length)),
        );
        const suspect = left[count - 1];
        const failsAlone = (await breaks(run, [suspect], 1)) && (await breaks(run, [suspect], 2));
        if (failsAlone && run.mutants.includes(suspect)) catches.set(suspect, run.name);
        else
          console.log(
            `complete: ${failsAlone ? "leaves out" : "cannot repeat"} ${run.name}\t${suspect.name}`,
          );
        left = left.filter((one) => one !== suspect);
      }
    }
    return catches;
  } finally {
    await executor.close();
  }
}
