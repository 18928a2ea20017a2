import PQueue from "p-queue";
import type { Profile } from "../../config/profile-schema.js";
import type { Mirror } from "../../repo/types.js";
import { listed } from "../../report/words.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import type { Progress } from "../../util/progress.js";
import { remember } from "../../util/promises.js";
import type { Toolchain } from "../sandbox/inventory.js";
import { explainBuildFailure, failureSignature, targetsWithCompileErrors } from "./build-errors.js";
import { BuildNeeds } from "./build-needs.js";
import { type Candidate, type Seed, SeedChooser } from "./incremental-or-clean.js";
import type { BuildFailure, Recipe } from "./recipe.js";
import { type BuildTools, type Built, buildTree } from "./run-build.js";
import type { WarmBuilds } from "./warm-builds.js";

/** How many idle trees a check keeps, so that a long series does not fill the disk. */
const IDLE_TREES = 12;
/** Part of a warm build's name: raise it when the layout of a tree changes. */
const FORMAT = 3;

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
  root: { commit: string; warm: WarmBuilds } | null;
  toolchain: Toolchain;
  /** Where the `owner`'s last tips are kept. With `fresh`, they are replaced and not used. It needs a `root`. */
  rounds?: { owner: string; kept: WarmBuilds; fresh?: boolean };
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
  /** For `keep`, since a check that is over can start no git. */
  private readonly treeIds = new Map<string, string>();
  private kind: Promise<{ name: string; needs: BuildNeeds }> | undefined;
  private lastRound: Promise<Candidate | null> | undefined;
  private baseFailure: Promise<BuildFailure | null> | undefined;
  private baseRebuilt: Promise<void> | undefined;

  constructor(
    private readonly recipe: Recipe,
    private readonly options: BuildTreesOptions,
    /** The plain builds, for a recipe that converts them. */
    private readonly plain?: BuildTrees,
  ) {
    const { mirror, repositories, profile, root, start } = options;
    this.seeds = new SeedChooser(mirror, repositories, profile, recipe, root?.commit ?? start);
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
    return (await this.findLastRound()) !== null || (this.plain?.isWarm() ?? this.hasWarmBase());
  }

  /** Keeps the commit's tree, if it was built, for the owner's next check. Nothing may use these trees afterwards. */
  async keep(commit: string): Promise<void> {
    const { rounds, root, start, repositories } = this.options;
    const dir = this.finished.get(commit);
    // The bare files are as quickly had from the base.
    if (!rounds || !root || commit === start || this.recipe.command === null) return;
    // The kept tree may be what hid the failure.
    if (!dir && rounds.fresh && this.entries.has(commit))
      await rounds.kept.drop(await this.roundName(root.commit));
    if (!dir || dir === (await this.lastRound)?.[1]) return;
    // Only the base's submodules are part of the name.
    const [own, upstream] = await Promise.all(
      [commit, root.commit].map((one) => repositories.submodules(one)),
    );
    if (digest(own) !== digest(upstream)) return;
    await rounds.kept.replace(await this.roundName(root.commit), this.treeIds.get(commit) as string, dir);
  }

  /** What builds of the `root` are kept under. */
  private kindOf(root: string): Promise<{ name: string; needs: BuildNeeds }> {
    this.kind ??= (async () => {
      const needs = await BuildNeeds.of(this.recipe, root, this.options);
      const filled = (await this.options.repositories.submodules(root)).filter(({ objects }) => objects);
      return { needs, name: digest([FORMAT, this.recipe, needs.id, filled.map(({ path }) => path)]) };
    })();
    return this.kind;
  }

  /** A trial merge has another root than its series, and so a place of its own. A patch may call for any tool. */
  private async roundName(root: string): Promise<string> {
    const { rounds, toolchain } = this.options;
    return digest([rounds?.owner, root, toolchain.id, (await this.kindOf(root)).name]);
  }

  private async hasWarmBase(): Promise<boolean> {
    const { root, mirror } = this.options;
    if (!root) return false;
    const wanted = await mirror.treeId(root.commit);
    return (await root.warm.list((await this.kindOf(root.commit)).name)).some(([tree]) => tree === wanted);
  }

  private findLastRound(): Promise<Candidate | null> {
    this.lastRound ??= (async () => {
      const { rounds, root } = this.options;
      if (!rounds || rounds.fresh || !root || this.recipe.command === null) return null;
      const [last] = await this.inMirror(await rounds.kept.list(await this.roundName(root.commit)));
      return last && (await rounds.kept.hold(last[1])) ? last : null;
    })();
    return this.lastRound;
  }

  idle(): Promise<void> {
    return this.oneAtATime.onIdle();
  }

  private async build(commit: string): Promise<Built> {
    const { start, root, mirror } = this.options;
    const tree = await mirror.treeId(commit);
    this.treeIds.set(commit, tree);
    const last = commit === start || commit === root?.commit ? null : await this.findLastRound();
    if (last?.[0] === tree) {
      this.finished.set(commit, last[1]);
      return { dir: last[1] };
    }
    if (!last || (await this.hasWarmBase())) this.baseFailure ??= this.buildBase();
    const rootFailure = await this.baseFailure;
    if (commit === root?.commit) {
      return rootFailure ? { failure: rootFailure } : { dir: this.finished.get(commit) as string };
    }
    await this.evict();
    const finished = [...this.finished].filter(([other]) => commit !== start || other === root?.commit);
    const candidates = last ? [last, ...finished] : finished;
    const built = await this.buildFrom(commit, await this.seeds.choose(commit, candidates), this.options);
    if (isDoubtful(built) && commit !== start && !rootFailure) {
      this.baseRebuilt ??= this.rebuildBase();
      await this.baseRebuilt;
    }
    if ("dir" in built) this.finished.set(commit, built.dir);
    return built;
  }

  /** Converts the commit's plain build where there is one, which costs the same however much has changed, unless little has. */
  private buildFrom(commit: string, seed: Seed | null, tools: BuildTools): Promise<Built> {
    if (!this.plain || seed?.reuse === "all" || seed?.isNear)
      return this.buildAndConfirm(commit, seed, tools);
    return this.plain.use(commit, (plain) => {
      if ("failure" in plain) return this.buildAndConfirm(commit, seed, tools);
      const objects = seed ?? { dir: plain.dir, changes: [], added: [], removed: [] };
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
    if ("dir" in built) return tools.workspace.discard(built.dir).then(() => null);
    const isSameError = failure.output.includes(explainBuildFailure(built.failure).summary);
    return isSameError && targetsWithCompileErrors(built.failure, failedTarget).length > 0 ? built : null;
  }

  /** The warm base was built at another time, perhaps with other limits. */
  private async rebuildBase(): Promise<void> {
    const built = await buildTree(this.options.start, this.recipe, null, this.options);
    if ("dir" in built) return this.options.workspace.discard(built.dir);
    throw new BotError(
      `the base no longer builds on this machine (${explainBuildFailure(built.failure).summary})`,
    );
  }

  private async buildBase(): Promise<BuildFailure | null> {
    const { root, mirror, progress } = this.options;
    if (!root) return null;
    const { name: kind, needs } = await this.kindOf(root.commit);
    const built = await root.warm.get(kind, await mirror.treeId(root.commit), async () => {
      const tools = { ...this.options, trimObjects: true };
      if (this.recipe.command === null) return buildTree(root.commit, this.recipe, null, tools);
      const changed = await needs.changesSinceLastBuild(root.warm.state);
      const why =
        changed.length > 0
          ? ` anew, since ${listed(changed, 3)} changed on this machine`
          : ", which can take minutes";
      const text = `Building ${root.commit.slice(0, 10)}${why}; later checks will reuse it`;
      if (!this.plain) progress?.({ kind: "step", text });
      const others = await this.inMirror(await root.warm.list(kind));
      return this.buildFrom(root.commit, await this.seeds.choose(root.commit, others, true), tools);
    });
    if ("failure" in built) return built.failure;
    this.finished.set(root.commit, built.dir);
    return null;
  }

  /** A kept build can outlast its commit: a branch is rewound, or a series' objects are dropped. */
  private async inMirror(candidates: Candidate[]): Promise<Candidate[]> {
    const found = await Promise.allSettled(candidates.map(([tree]) => this.options.mirror.listFiles(tree)));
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
    const kept = (await this.lastRound)?.[1];
    await Promise.all(surplus.map(([, dir]) => dir !== kept && this.options.workspace.discard(dir)));
  }
}
