import PQueue from "p-queue";
import type { Profile } from "../../config/profile-schema.js";
import type { Mirror } from "../../repo/types.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import type { Progress } from "../../util/progress.js";
import { remember } from "../../util/promises.js";
import { removeTree } from "../../util/remove.js";
import { explainBuildFailure, failureSignature, targetsWithCompileErrors } from "./build-errors.js";
import { type Candidate, type Seed, SeedChooser } from "./incremental-or-clean.js";
import type { BuildFailure, Recipe } from "./recipe.js";
import { type BuildTools, type Built, buildTree } from "./run-build.js";
import type { WarmBuilds } from "./warm-builds.js";

/** How many idle trees a check keeps, so that a long series does not fill the disk. */
const IDLE_TREES = 12;
/** Part of a warm build's name: raise it when the layout of a tree changes. */
const FORMAT = 2;

interface Entry {
  built: Promise<Built>;
  users: number;
}

export interface BuildTreesOptions extends BuildTools {
  mirror: Mirror;
  profile: Profile;
  /** The commit before the first patch. It is never built from a patched tree. */
  start: string;
  /** The newest ancestor of `start` on a configured branch, and where its builds are kept. */
  root: { commit: string; warm: WarmBuilds; toolchain: string } | null;
  progress?: Progress;
}

function isDoubtful(built: Built): boolean {
  return "failure" in built && built.doubtful === true;
}

/** The trees of one recipe in one check. Each is made on first use, from the nearest one that exists. */
export class BuildTrees {
  private readonly entries = new Map<string, Entry>();
  /** Finished trees by commit, the least recently used first. */
  private readonly finished = new Map<string, string>();
  private readonly oneAtATime = new PQueue({ concurrency: 1 });
  private readonly seeds: SeedChooser;
  /** The signatures of the failures that a build from scratch has shown. */
  private readonly confirmed = new Set<string>();
  private baseFailure: Promise<BuildFailure | null> | undefined;
  private baseRebuilt: Promise<void> | undefined;

  constructor(
    private readonly recipe: Recipe,
    private readonly options: BuildTreesOptions,
    /** The plain builds, for a recipe that converts them. */
    private readonly plain?: BuildTrees,
  ) {
    const { mirror, profile, root, start } = options;
    this.seeds = new SeedChooser(mirror, profile, recipe, root?.commit ?? start);
  }

  /** Calls `action` with the built tree, which stays in place until it returns. */
  async use<T>(commit: string, action: (built: Built) => Promise<T>): Promise<T> {
    const entry = remember(this.entries, commit, () => ({
      built: this.oneAtATime.add(() => this.build(commit)),
      users: 0,
    }));
    entry.users++;
    try {
      const built = await entry.built;
      if ("dir" in built && this.finished.delete(commit)) this.finished.set(commit, built.dir);
      return await action(built);
    } finally {
      entry.users--;
    }
  }

  async isWarm(): Promise<boolean> {
    if (this.plain) return this.plain.isWarm();
    const { root, mirror } = this.options;
    if (!root) return false;
    const wanted = await mirror.treeId(root.commit);
    return (await root.warm.list(this.kind(root.toolchain))).some(([tree]) => tree === wanted);
  }

  private kind(toolchain: string): string {
    return digest([FORMAT, this.recipe, toolchain]);
  }

  idle(): Promise<void> {
    return this.oneAtATime.onIdle();
  }

  private async build(commit: string): Promise<Built> {
    const { start, root } = this.options;
    this.baseFailure ??= this.buildBase();
    const rootFailure = await this.baseFailure;
    if (commit === root?.commit) {
      return rootFailure ? { failure: rootFailure } : { dir: this.finished.get(commit) as string };
    }
    await this.evict();
    const candidates = [...this.finished].filter(([other]) => commit !== start || other === root?.commit);
    const built = await this.buildFrom(commit, await this.seeds.choose(commit, candidates), this.options);
    if (isDoubtful(built) && commit !== start && !rootFailure) {
      this.baseRebuilt ??= this.rebuildBase();
      await this.baseRebuilt;
    }
    if ("dir" in built) this.finished.set(commit, built.dir);
    return built;
  }

  /** Converts the commit's plain build where there is one, which costs the same however much has changed. */
  private buildFrom(commit: string, seed: Seed | null, tools: BuildTools): Promise<Built> {
    if (!this.plain || seed?.reuse === "all") return this.buildAndConfirm(commit, seed, tools);
    return this.plain.use(commit, (plain) => {
      if ("failure" in plain) return this.buildAndConfirm(commit, seed, tools);
      const objects = seed ?? { dir: plain.dir, changes: [], added: [] };
      return this.buildAndConfirm(commit, { ...objects, reuse: "objects", plain: plain.dir }, tools);
    });
  }

  /** A failure stands only when a build from scratch, with nothing reused, has failed in the same way. */
  private async buildAndConfirm(commit: string, seed: Seed | null, tools: BuildTools): Promise<Built> {
    let built = await buildTree(commit, this.recipe, seed, tools);
    if ("dir" in built) return built;
    // Load can stop one build and not the next, so a limit that was reached proves nothing of another patch.
    if (!built.failure.stopped && this.confirmed.has(failureSignature(built.failure))) return built;
    if (seed || built.doubtful) {
      built =
        (await this.compileFailedTargets(commit, built.failure, tools)) ??
        (await buildTree(commit, this.recipe, null, tools));
    }
    if ("failure" in built) this.confirmed.add(failureSignature(built.failure));
    return built;
  }

  /** Builds from scratch only the targets that did not compile. Null unless they fail to compile there too. */
  private async compileFailedTargets(
    commit: string,
    failure: BuildFailure,
    tools: BuildTools,
  ): Promise<Built | null> {
    const failedTarget = this.options.profile.build?.failedTarget;
    const targets = targetsWithCompileErrors(failure, failedTarget);
    if (targets.length === 0) return null;
    const env = { ...this.recipe.env, TARGETS: targets.join(" ") };
    const built = await buildTree(commit, { ...this.recipe, env }, null, tools);
    if ("dir" in built) return removeTree(built.dir).then(() => null);
    const isSameError = failure.output.includes(explainBuildFailure(built.failure).summary);
    return isSameError && targetsWithCompileErrors(built.failure, failedTarget).length > 0 ? built : null;
  }

  /** The warm base was built at another time, perhaps with other limits. */
  private async rebuildBase(): Promise<void> {
    const built = await buildTree(this.options.start, this.recipe, null, this.options);
    if ("dir" in built) return removeTree(built.dir);
    throw new BotError(
      `the base no longer builds on this machine (${explainBuildFailure(built.failure).summary})`,
    );
  }

  private async buildBase(): Promise<BuildFailure | null> {
    const { root, mirror, progress } = this.options;
    if (!root) return null;
    const kind = this.kind(root.toolchain);
    const built = await root.warm.get(kind, await mirror.treeId(root.commit), async () => {
      const tools = { ...this.options, trimObjects: true };
      if (this.recipe.command === null) return buildTree(root.commit, this.recipe, null, tools);
      const text = `Building ${root.commit.slice(0, 10)}, which can take minutes; later checks will reuse it`;
      if (!this.plain) progress?.({ kind: "step", text });
      const others = await this.inMirror(await root.warm.list(kind));
      return this.buildFrom(root.commit, await this.seeds.choose(root.commit, others, true), tools);
    });
    if ("failure" in built) return built.failure;
    this.finished.set(root.commit, built.dir);
    return null;
  }

  /** A warm build can outlast its commit, when a branch is rewound. */
  private async inMirror(candidates: Candidate[]): Promise<Candidate[]> {
    const found = await Promise.allSettled(candidates.map(([tree]) => this.options.mirror.treeId(tree)));
    return candidates.filter((_, index) => found[index]?.status === "fulfilled");
  }

  private async evict(): Promise<void> {
    const { start, root } = this.options;
    const isIdle = (commit: string): boolean =>
      commit !== start && commit !== root?.commit && this.entries.get(commit)?.users === 0;
    const surplus = [...this.finished].filter(([commit]) => isIdle(commit)).slice(0, -IDLE_TREES);
    for (const [commit] of surplus) {
      this.entries.delete(commit);
      this.finished.delete(commit);
    }
    await Promise.all(surplus.map(([, dir]) => removeTree(dir)));
  }
}
