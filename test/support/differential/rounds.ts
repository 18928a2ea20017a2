/** What an author does to a series between two checks, and how the reports on the result may differ. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Finding, Report } from "../../../src/report/types.js";
import { writeFiles } from "../scratch.js";
import { clashesOf, faultsOf, kindOf } from "./compare.js";
import { BREAKS, BREAKS_FOR, type Dice, EDITS } from "./edits.js";
import { PLACES } from "./extras.js";
import { diceFor, type Series } from "./generate.js";

export interface Round {
  name: string;
  differences: string[];
  /** How many runs the memory answered. */
  reused: number;
}

const TOOLS = { sound: "exit 0", reworded: "true", spoilt: "exit 1" };

interface Draft extends Pick<Series, "steps" | "setup"> {
  tool: keyof typeof TOOLS;
}

/** Installs `frob`, unless it is there as it is, and returns the configuration that shows it. */
export function writeTool({ dir, config }: { dir: string; config: object }, tool: Draft["tool"]) {
  const [file, text] = [join(dir, "bin/frob"), `#!/bin/sh\n${TOOLS[tool]}\n`];
  if (!existsSync(file) || readFileSync(file, "utf8") !== text) writeFiles(dir, { "bin/frob": text });
  return config;
}

function amend({ steps }: Draft, dice: Dice, deeds: typeof EDITS) {
  const name = dice.pick(Object.keys(deeds));
  deeds[name](steps.at(-1).project, dice);
  return name;
}

function remark({ steps }: Draft, dice: Dice) {
  const [place, words] = [dice.pick(PLACES), dice.pick(["SPOILT", `note ${dice.fresh()}`])];
  steps.at(-1).project.extras[place] = words;
  return `put ${words} in ${place}`;
}

/** Each returns its name. */
const MOVES: ((draft: Draft, dice: Dice) => string)[] = [
  ({ steps }, dice) => {
    dice.pick(steps.slice(1)).subject += " (reworded)";
    return "reword a message";
  },
  ({ steps }) => {
    steps.splice(1, steps.length - 2);
    return "squash the patches";
  },
  (draft) => {
    if (draft.steps.length > 2) draft.steps.pop();
    return "drop the last patch";
  },
  (draft, dice) => {
    draft.tool = dice.pick(["reworded", "spoilt"] as const);
    return `install a ${draft.tool} tool`;
  },
  (draft, dice) => amend(draft, dice, EDITS),
  (draft, dice) => amend(draft, dice, EDITS),
  (draft, dice) => amend(draft, dice, BREAKS),
  (draft, dice) => amend(draft, dice, BREAKS_FOR[draft.setup.features[0]] ?? BREAKS),
  remark,
  remark,
  remark,
];

export function* generateRounds(seed: number, { steps, setup }: Series, count: number) {
  const dice = diceFor(`rounds of ${seed}`, 500);
  const draft: Draft = { steps: structuredClone(steps), setup, tool: "sound" };
  for (let round = 0; round < count; round++) {
    const name = dice.pick(MOVES)(draft, dice);
    yield { ...draft, name, quick: dice.below(3) === 0 };
  }
}

function factsOf(report: Report) {
  const runs = report.runs.map(
    ({ script, variant, passed, failed, problem }) =>
      `${script} (${variant}): ${passed} ok, ${failed} not, ${problem}`,
  );
  // A leak is shown in whichever script was quickest.
  const placeOf = (one: Finding) =>
    one.rule === "leak" ? `${one.file}:${one.line}` : `${one.script ?? one.rule} ${one.test}`;
  const faults = faultsOf(report).map(
    (one) => `${kindOf(one)} ${placeOf(one)} in patch ${one.patch ?? one.suspects}`,
  );
  const clashes = clashesOf(report).map(({ kind, topic }) => `${kind} clash with ${topic}`);
  const jobs = report.ciJobs?.flatMap(({ name, status }) =>
    status === "not run" ? [] : `${name} ${status}`,
  );
  return { runs: [...runs, ...(jobs ?? [])], findings: [...faults, ...clashes, `verdict ${report.verdict}`] };
}

/** A check that remembers may run more, as what failed last time, and a quick one may find more by it. */
export function differences(remembering: Report, fresh: Report) {
  const [ours, theirs] = [factsOf(remembering), factsOf(fresh)];
  const mayFindMore = remembering.quick && remembering.inputs !== fresh.inputs;
  const lacking = (some: string[], others: string[]) => some.filter((fact) => !others.includes(fact));
  const isStricter = mayFindMore && remembering.verdict === "fail" && fresh.verdict === "pass";
  const failedByMore = (mayFindMore ? (remembering.ciJobs ?? []) : []).flatMap(({ name, status }) =>
    status === "failed" ? `${name} passed` : [],
  );
  return [
    ...lacking(
      [...theirs.runs, ...(isStricter ? [] : theirs.findings)],
      [...ours.runs, ...ours.findings, ...failedByMore],
    ).map((fact) => `only without memory: ${fact}`),
    ...lacking(mayFindMore ? [] : ours.findings, theirs.findings).map((fact) => `only with memory: ${fact}`),
  ];
}
