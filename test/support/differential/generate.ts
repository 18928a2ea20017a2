import { createHash } from "node:crypto";
import { BREAKS, BREAKS_FOR, type Break, type Dice, EDITS, type Edit } from "./edits.js";
import { baseProject, filesOf, type Project } from "./project.js";
import type { Feature, Setup } from "./setup.js";
import { TOPICS, type Topic } from "./topics.js";

/** What a series is about, and how often. A hang takes seconds, so it is rare. */
const THEMES = {
  plain: 8,
  linters: 4,
  "static checks": 4,
  leaks: 4,
  wide: 3,
  breaking: 2,
  "short limit": 1,
  clashes: 6,
};
export type Theme = keyof typeof THEMES;

export interface Series {
  theme: Theme;
  setup: Setup;
  /** The base has faults of its own. */
  red: boolean;
  /** The base, and the project after each patch. */
  steps: { subject: string; project: Project }[];
  /** What `seen` has, in order. The first `inNext` are in `next` too. */
  topics: Topic[];
  inNext: number;
}

/** What is planned for a patch. It returns its line of the subject. */
type Deed = (project: Project) => string;

export function diceFor(seed: number | string, names = 0): Dice {
  let thrown = 0;
  const below = (limit: number) =>
    createHash("sha256").update(`${seed} ${thrown++}`).digest().readUInt32BE() % limit;
  return { below, pick: (items) => items[below(items.length)], fresh: () => ++names };
}

function editFrom(edits: Record<string, Edit>, dice: Dice): Deed {
  return (project) => {
    const name = dice.pick(Object.keys(edits));
    edits[name](project, dice);
    return name;
  };
}

/** Plans a break. Half of those that can get a later fix, and then half of those that can come back. */
function plant(patches: Deed[][], breaks: Record<string, Break>, dice: Dice) {
  const name = dice.pick(Object.keys(breaks));
  let fix: () => unknown;
  const breakIt: Deed = (project) => {
    fix = breaks[name](project, dice);
    return `BREAK: ${name}`;
  };
  const fixIt: Deed = () => {
    fix();
    return `FIX: ${name}`;
  };
  let first = 0;
  for (const deed of [breakIt, fixIt, breakIt]) {
    const at = first + dice.below(patches.length - first);
    patches[at].push(deed);
    first = at + 1;
    if (first === patches.length || dice.below(2) === 0) return;
  }
}

/** Two to four topics, of which one may be provoked. */
function chooseTopics(patches: Deed[][], dice: Dice) {
  const aimedAt = dice.pick(TOPICS.filter(({ provokedBy }) => Object.keys(provokedBy).length > 0));
  if (dice.below(4) > 0) dice.pick(patches).push(editFrom(aimedAt.provokedBy, dice));
  const others = Array.from({ length: 3 }, () => dice.pick(TOPICS.filter((one) => one !== aimedAt)));
  // Little can be told of a branch that does not build.
  const topics = [...new Set(others)].filter(({ name }, at) => at === 0 || name !== "ii/does-not-build");
  topics.splice(dice.below(topics.length + 1), 0, aimedAt);
  return topics;
}

/** One to four patches. Most series have a planted break, and some a second of another kind. */
export function generateSeries(seed: number): Series {
  const dice = diceFor(seed);
  const theme = dice.pick(
    Object.entries(THEMES).flatMap(([name, weight]) => Array<Theme>(weight).fill(name as Theme)),
  );
  const patches = Array.from({ length: dice.pick([1, 2, 2, 3, 3, 4]) }, (): Deed[] => []);
  const features = new Set<Feature>(theme === "plain" || theme === "clashes" ? [] : [theme]);
  const topics = theme === "clashes" ? chooseTopics(patches, dice) : [];
  if (theme === "clashes") {
    for (const { needs } of topics) if (needs) features.add(needs);
    if (dice.below(10) === 0) plant(patches, BREAKS, dice);
  } else {
    if (theme === "short limit") features.add("wide");
    else if (theme !== "plain" && dice.below(4) === 0)
      features.add(dice.pick(["linters", "static checks", "leaks", "wide"] as const));
    for (const [at, feature] of [...features].entries())
      if (dice.below(4) < (at === 0 ? 3 : 2)) plant(patches, BREAKS_FOR[feature], dice);
    if (dice.below(10) < (theme === "plain" ? 7 : 2)) plant(patches, BREAKS, dice);
  }
  const red = theme !== "clashes" && dice.below(4) === 0;
  const setup = {
    features: [...features],
    incremental: dice.below(2) === 0,
    isWideConditional: dice.below(3) > 0,
    jobs: 1 + dice.below(3),
  };

  const project = baseProject(red);
  const steps = [{ subject: "base", project: structuredClone(project) }];
  const edit = editFrom(EDITS, dice);
  for (const planned of patches) {
    const before = JSON.stringify(filesOf(project));
    const done = [...(dice.below(4) === 0 ? [edit] : []), ...planned].map((deed) => deed(project));
    if (planned.length === 0) done.push(edit(project));
    while (JSON.stringify(filesOf(project)) === before) done.push(edit(project));
    steps.push({ subject: done.join("; "), project: structuredClone(project) });
  }
  return { theme, setup, red, steps, topics, inNext: dice.below(topics.length + 1) };
}

/** The first seeds with each theme, from 100,001. That is far from those of the runs by hand, which stay untuned. */
export function seedsFor(wanted: Partial<Record<Theme, number>>) {
  const left = { ...wanted };
  const found: { seed: number; theme: Theme }[] = [];
  for (let seed = 100_001; Object.values(left).some((count) => count > 0); seed++) {
    const { theme } = generateSeries(seed);
    if (!left[theme]) continue;
    left[theme]--;
    found.push({ seed, theme });
  }
  return found;
}
