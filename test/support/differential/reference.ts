/** The right answers, from what every job sees in every tree. */
import { spawnSync } from "node:child_process";
import type { Job, Sight, Tree } from "./observe.js";
import type { Topic } from "./topics.js";

export interface Break {
  /** As in `Job`. */
  kind: string;
  /** The patches of which one is at fault: several when the trees between them cannot tell. */
  patches: number[];
  /** The names that a failing script has in the series. */
  scriptNames: string[];
  /** The series' tip is seen to have it, and no tree since the break is seen not to. */
  lasts: boolean;
  /** The bot need not look where this shows, but may. */
  isOptional: boolean;
}

const range = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** Null when there is no telling. */
function isIn(sight: Sight | null, id: string) {
  if (sight?.problems.has(id)) return true;
  return !sight || sight.isPartial || sight.hidden?.has(id) ? null : false;
}

/** Wherever a job sees a problem that neither the base had, nor the last tree that could tell. */
function breaksOf({ kind, isTipOnly, look }: Job, trees: Tree[], knownAtTip: Set<string>): Break[] {
  const sights = trees.map(look);
  if (!sights[0]) throw new Error("the base does not build");
  const scripts = trees.flatMap((tree) => tree.scripts);
  const problems = new Map(sights.flatMap((sight) => [...(sight?.problems ?? [])]));
  return [...problems].flatMap(([id, script]) => {
    const has = sights.map((sight) => isIn(sight, id));
    if (has[0]) return [];
    const scriptNames = scripts.filter((one) => one.id === script).map(({ file }) => file);
    const breaks = has.flatMap((isThere, patch) => {
      const before = has.findLastIndex((one, at) => at < patch && one !== null);
      if (!isThere || has[before]) return [];
      const lasts = has.at(-1) === true && !has.includes(false, patch);
      return { kind, patches: range(before + 1, patch), scriptNames, lasts, isOptional: false };
    });
    if (!isTipOnly) return breaks;
    // A bisection from the tip may come upon any of the patches that bring it.
    const lasts = has.at(-1) === true;
    return {
      kind,
      patches: breaks.flatMap(({ patches }) => patches),
      scriptNames,
      lasts,
      isOptional: !lasts || knownAtTip.has(id) || sights.at(-1).isPartial === true,
    };
  });
}

/** A new test that reaches an old leak may fail the series, as it would in a CI that checks for leaks. */
function oldLeaksReached(job: Job, trees: Tree[]): Break[] {
  const old = job.look(trees[0]).problems;
  const reaching = ({ scripts }: Tree) =>
    scripts.filter(({ tests }) => tests.some(({ module }) => old.has(module))).map(({ id }) => id);
  const patches = range(1, trees.length - 1).filter((patch) =>
    reaching(trees[patch]).some((id) => !reaching(trees[patch - 1]).includes(id)),
  );
  return patches.length > 0
    ? [{ kind: "leak", patches, scriptNames: [], lasts: false, isOptional: true }]
    : [];
}

/** `trees` are the base's, and then each patch's. */
export function findBreaks(jobs: Job[], trees: Tree[]): Break[] {
  // A test that fails at the tip in an ordinary variant too is one problem, which is placed in that variant.
  const ordinary = jobs.filter(({ kind, isTipOnly }) => kind === "test" && !isTipOnly);
  const knownAtTip = new Set(
    ordinary.flatMap(({ look }) => [...(look(trees.at(-1))?.problems.keys() ?? [])]),
  );
  return jobs.flatMap((job) => [
    ...breaksOf(job, trees, knownAtTip),
    ...(job.kind === "leak" ? oldLeaksReached(job, trees) : []),
  ]);
}

export interface TopicInFlight extends Topic {
  commit: string;
  tree: Tree;
  /** The most stable branch that has it. */
  branch: string;
}

export interface TrueClash {
  topic: string;
  branch: string;
  kind: "conflict" | "lint" | "build" | "test";
  /** Another clash, or a branch that is broken anyway, may hide it. */
  isOptional: boolean;
}

/** The steps of a trial merge. Trouble in one, but for lint, leaves the later ones undone. */
const STEPS = ["conflict", "lint", "build", "test", "leak"] as const;
type TrialStep = (typeof STEPS)[number];

function stepsThatFail(jobs: Job[], tip: Tree, tipCommit: string, topic: TopicInFlight): TrialStep[] {
  const args = ["merge-tree", "--write-tree", tipCommit, topic.commit];
  const { status, stdout, stderr } = spawnSync("git", args, { cwd: tip.repo, encoding: "utf8" });
  if (status === 1) return ["conflict"];
  if (status !== 0) throw new Error(`the reference cannot merge ${topic.name}: ${stderr}`);
  const merged = { ...tip, id: stdout.trim(), scripts: [...tip.scripts, ...topic.scripts] };
  const failing = jobs.filter(({ look }) =>
    [...(look(merged)?.problems.keys() ?? [])].some((id) =>
      [tip, topic.tree].every((side) => look(side)?.problems.has(id) === false),
    ),
  );
  return failing.map(({ kind }) => STEPS.find((step) => step === kind) ?? "lint");
}

/** Merges each topic by itself into the series, and looks for problems that neither has alone. */
export function findClashes(jobs: Job[], tip: Tree, tipCommit: string, topics: TopicInFlight[]): TrueClash[] {
  const found = topics.flatMap((topic) =>
    stepsThatFail(jobs, tip, tipCommit, topic).map((step) => ({ step, ...topic })),
  );
  const build = jobs.find(({ kind }) => kind === "build");
  const isBroken = topics.some(({ tree }) => build.look(tree).problems.size > 0);
  return found.map(({ step, name, branch }) => {
    const earlier = STEPS.slice(0, STEPS.indexOf(step)).filter((one) => one !== "lint");
    const needsBuild = step !== "conflict" && step !== "lint";
    const isOptional = needsBuild && (isBroken || found.some((other) => earlier.includes(other.step)));
    return { topic: name, branch, kind: step === "leak" ? "test" : step, isOptional };
  });
}
