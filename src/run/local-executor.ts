import { BotError } from "../util/errors.js";
import { remember } from "../util/promises.js";
import type { Executor, ExecutorContext, RunInTree, Task } from "./executor.js";
import { runScript } from "./harness/run-script.js";
import type { ScriptResult } from "./harness/types.js";
import { Toolchain } from "./sandbox/inventory.js";
import { requireSandbox, sandboxOptions } from "./sandbox/probe.js";
import type { Sandbox } from "./sandbox/types.js";
import { unconfined } from "./sandbox/unconfined.js";
import { withPlainQuotes } from "./trees/build-errors.js";
import type { BuildLog } from "./trees/build-log.js";
import { BuildTrees, type BuildTreesOptions } from "./trees/build-trees.js";
import { Repositories, withRepository } from "./trees/checkout.js";
import { type BuildFailure, type Recipe, SOURCE } from "./trees/recipe.js";
import { WarmBuilds } from "./trees/warm-builds.js";
import { openWorkspace } from "./trees/workspace.js";

/** Builds and runs on this machine, for one check. */
export class LocalExecutor implements Executor {
  private readonly treesByRecipe = new Map<string, BuildTrees>();
  /** Whether a commit builds is still known when its tree has been given up. */
  private readonly outcomes = new Map<string, Promise<BuildFailure | null>>();

  private constructor(private readonly options: BuildTreesOptions & { buildLog?: BuildLog; tip?: string }) {}

  /** `start` is the commit before the first patch. The builds of `tip` are kept for the context's owner. */
  static async open(
    context: ExecutorContext,
    start: string,
    noSandbox = false,
    tip?: string,
  ): Promise<LocalExecutor> {
    const { settings, mirror, signal, progress, buildLog, owner, fresh } = context;
    const { profile, jobs, state, config } = settings;
    const { limits } = config;
    const options = sandboxOptions(settings, signal);
    const opening = Promise.all([
      noSandbox ? unconfined(options) : requireSandbox(settings, signal, options),
      // Unconfined code could write to what it shares, so it shares nothing with other checks.
      noSandbox ? null : mirror.upstreamAncestor(start),
    ]);
    const toolchain = new Toolchain(options.toolchain);
    const [sandbox, upstream] = await opening;
    const root =
      upstream === null ? null : { commit: upstream, warm: new WarmBuilds(state, limits.warmBuilds, signal) };
    const kept = new WarmBuilds(state, limits.warmBuilds, signal, "rounds");
    const rounds = owner === undefined ? undefined : { owner, kept, fresh };
    const workspace = await openWorkspace(state);
    const repositories = new Repositories(mirror, workspace, profile.build?.withoutSubmodules);
    const tools = { sandbox, mirror, workspace, repositories, toolchain, limits, jobs };
    return new LocalExecutor({ ...tools, profile, start, tip, root, rounds, progress, buildLog });
  }

  get toolchain(): string {
    return this.options.toolchain.id;
  }

  get jobs(): number {
    return this.options.jobs;
  }

  get capacity(): number {
    return this.options.profile.suite.parallel ? this.jobs : 1;
  }

  get isUpstream(): boolean {
    return this.options.root?.commit === this.options.start;
  }

  private trees(recipe: Recipe): BuildTrees {
    return remember(this.treesByRecipe, JSON.stringify(recipe), () => {
      const { command, fromPlain } = recipe;
      const plain = fromPlain && this.trees({ command, env: fromPlain.env, sanitizer: false });
      return new BuildTrees(recipe, this.options, plain);
    });
  }

  /** Calls `action` with the built tree, and a sandbox whose jobs are given the commit's `repository`. */
  inTree<T>(
    commit: string,
    recipe: Recipe,
    action: (dir: string, sandbox: Sandbox, repository: string) => Promise<T>,
  ): Promise<T> {
    return this.trees(recipe).use(commit, async (built) => {
      if ("failure" in built) throw new BotError(`${commit.slice(0, 10)} does not build`);
      const repository = await this.options.repositories.of(commit);
      return action(built.dir, withRepository(this.options.sandbox, repository), repository);
    });
  }

  build(commit: string, recipe: Recipe): Promise<BuildFailure | null> {
    return remember(this.outcomes, JSON.stringify([commit, recipe]), () =>
      this.trees(recipe).use(commit, async (built) => {
        const { buildLog } = this.options;
        if ("dir" in built) await buildLog?.succeeded(commit, recipe, built.output ?? "");
        else await buildLog?.failed(commit, recipe, built.failure);
        return "dir" in built ? null : built.failure;
      }),
    );
  }

  isWarm(recipe: Recipe): Promise<boolean> {
    return this.trees(recipe).isWarm();
  }

  run(task: Task): Promise<ScriptResult | null> {
    const { profile, limits, workspace } = this.options;
    return this.inTree(task.commit, task.recipe, async (dir, sandbox) => {
      if (task.start?.() === false) return null;
      // A worker may be building a tree ahead of need.
      if (task.alone) await this.finishBuilds();
      const request = {
        ...task,
        suite: profile.suite,
        dir,
        sanitizer: task.recipe.sanitizer,
        timeout: Math.min(task.timeout ?? limits.script, limits.script),
        logFile: task.logFile ?? workspace.newPath(),
        keepLog: task.logFile !== undefined,
      };
      return runScript(request, sandbox);
    });
  }

  readonly runInTree: RunInTree = (commit, script, args, recipe = SOURCE) =>
    this.inTree(commit, recipe, async (dir, sandbox) => {
      const { limits } = this.options;
      const job = { script, args, tree: { dir, access: "read" }, timeout: limits.script } as const;
      const { status, output, stopped } = await sandbox.run(job);
      return { status, output: withPlainQuotes(output), stopped: stopped?.text ?? null };
    });

  async finishBuilds(): Promise<void> {
    await Promise.all([...this.treesByRecipe.values()].map((trees) => trees.idle()));
  }

  async close(): Promise<void> {
    await this.finishBuilds();
    const { root, rounds, tip, workspace } = this.options;
    await Promise.all([root?.warm.close(), rounds?.kept.close()]);
    // A tree that cannot be kept costs the next check some time, and this one nothing.
    if (tip) await Promise.allSettled([...this.treesByRecipe.values()].map((trees) => trees.keep(tip)));
    await workspace.close();
  }
}
