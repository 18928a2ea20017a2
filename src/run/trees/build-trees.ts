import PQueue from "p-queue";
import type { Profile } from "../../config/profile-schema.js";
import type { FileChange, Mirror } from "../../repo/types.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import type { Progress } from "../../util/progress.js";
import { remember } from "../../util/promises.js";
import { removeTree } from "../../util/remove.js";
import { explainBuildFailure } from "./build-errors.js";
import { type BuildTools, type Built, buildTree, type Seed } from "./build-tree.js";
import { type BuildFailure, inertFiles, type Recipe } from "./recipe.js";
import type { WarmBuilds } from "./warm-builds.js";

/** How many idle trees a check keeps, so that a long series does not fill the disk. */
const IDLE_TREES = 12;
/** Part of a warm build's name: raise it when the layout of a tree changes. */
const FORMAT = 1;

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

/** What was built from a file or a rule that is now gone would stay behind, and could pass tests in its place. */
function mayLeaveStale({ status, path, hunks }: FileChange): boolean {
  const losesRules =
    /(^|\/)(GNU)?[Mm]akefile[^/]*$|\.ma?k$/.test(path) && hunks.some(({ oldCount }) => oldCount > 0);
  return status === "deleted" || status === "renamed" || losesRules;
}

/** The trees of one recipe in one check. Each is made on first use, from the nearest one that exists. */
export class BuildTrees {
  private readonly entries = new Map<string, Entry>();
  /** Finished trees by commit, the least recently used first. */
  private readonly finished = new Map<string, string>();
  private readonly oneAtATime = new PQueue({ concurrency: 1 });
  private baseFailure: Promise<BuildFailure | null> | undefined;
  private baseRebuilt: Promise<void> | undefined;

  constructor(
    private readonly recipe: Recipe,
    private readonly options: BuildTreesOptions,
  ) {}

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
    let built = await buildTree(commit, this.recipe, await this.nearest(commit, candidates), this.options);
    if (isDoubtful(built)) built = await buildTree(commit, this.recipe, null, this.options);
    if (isDoubtful(built) && commit !== start) {
      this.baseRebuilt ??= this.rebuildBase();
      await this.baseRebuilt;
    }
    if ("dir" in built) this.finished.set(commit, built.dir);
    return built;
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
    const key = digest([FORMAT, await mirror.treeId(root.commit), this.recipe, root.toolchain]);
    const built = await root.warm.get(key, () => {
      const text = `Building the base, ${root.commit.slice(0, 10)}; later checks will reuse it`;
      if (this.recipe.command !== null) progress?.({ kind: "step", text });
      return buildTree(root.commit, this.recipe, null, this.options);
    });
    if ("failure" in built) return built.failure;
    this.finished.set(root.commit, built.dir);
    return null;
  }

  private async nearest(commit: string, candidates: [string, string][]): Promise<Seed | null> {
    const isInert = inertFiles(this.options.profile, this.recipe);
    let best: { seed: Seed; cost: number } | null = null;
    for (const [other, dir] of candidates) {
      const changes = await this.options.mirror.changes(other, commit);
      const live = changes.filter(({ path, oldPath }) => !isInert(path) || !isInert(oldPath));
      if (live.some(mayLeaveStale)) continue;
      // A header costs many compilations.
      const cost = live.reduce((sum, { path }) => sum + (path.endsWith(".h") ? 50 : 1), 0);
      if (!best || cost < best.cost) best = { seed: { dir, changes, inert: cost === 0 }, cost };
      if (cost === 0) break;
    }
    return best?.seed ?? null;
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
