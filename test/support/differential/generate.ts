import { createHash } from "node:crypto";
import { BREAKS, type Dice, EDITS } from "./edits.js";
import { baseProject, filesOf, type Project } from "./project.js";

export interface Series {
  /** The base has a test that fails. */
  red: boolean;
  /** The profile says which edits the build tracks. */
  incremental: boolean;
  /** The base, and the project after each patch. */
  steps: { subject: string; project: Project }[];
}

function diceFor(seed: number): Dice {
  let thrown = 0;
  let names = 0;
  const below = (limit: number) =>
    createHash("sha256").update(`${seed} ${thrown++}`).digest().readUInt32BE() % limit;
  return { below, pick: (items) => items[below(items.length)], fresh: () => ++names };
}

/** One to four patches. Three series in five have a planted break, and half of those that can, a later fix. */
export function generateSeries(seed: number): Series {
  const dice = diceFor(seed);
  const red = dice.below(5) === 0;
  const incremental = dice.below(2) === 0;
  const length = dice.pick([1, 2, 2, 3, 3, 4]);
  const breakAt = dice.below(5) < 3 ? 1 + dice.below(length) : null;
  const fixAt =
    breakAt && breakAt < length && dice.below(2) ? breakAt + 1 + dice.below(length - breakAt) : null;

  const project = baseProject(red);
  const steps = [{ subject: "base", project: structuredClone(project) }];
  let fix: () => unknown = () => {};
  for (let patch = 1; patch <= length; patch++) {
    const before = JSON.stringify(filesOf(project));
    const done: string[] = [];
    const edit = () => {
      const name = dice.pick(Object.keys(EDITS));
      EDITS[name](project, dice);
      done.push(name);
    };
    if (dice.below(4) === 0) edit();
    if (patch === breakAt) {
      const name = dice.pick(Object.keys(BREAKS));
      fix = BREAKS[name](project, dice);
      done.push(`BREAK: ${name}`);
    } else if (patch === fixAt) {
      fix();
      done.push("FIX");
    } else edit();
    while (JSON.stringify(filesOf(project)) === before) edit();
    steps.push({ subject: done.join("; "), project: structuredClone(project) });
  }
  return { red, incremental, steps };
}
