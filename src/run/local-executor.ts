import { BotError } from "../util/errors.js";
import { remember } from "../util/promises.js";
import type { Executor, ExecutorContext, RunInTree, Task } from "./executor.js";
import { runScript } from "./harness/run-script.js";
import type { ScriptResult } from "./harness/types.js";
import { requireSandbox, sandboxOptions } from "./sandbox/probe.js";
import { toolchainId } from "./sandbox/toolchain.js";
import { unconfined } from "./sandbox/unconfined.js";
import type { BuildLog } from "./trees/build-log.js";
import { BuildTrees, type BuildTreesOptions } from "./trees/build-trees.js";
import { type BuildFailure, type Recipe, SOURCE } from "./trees/recipe.js";
import { WarmBuilds } from "./trees/warm-builds.js";
import { openWorkspace } from "./trees/workspace.js";

/** Builds and runs on this machine, for one check. */
export class LocalExecutor implements Executor {
  private readonly treesByRecipe = new Map<string, BuildTrees>();
  /** Whether a commit builds is still known when its tree has been given up. */
  private readonly outcomes = new Map<string, Promise<BuildFailure | null>>();

  private constructor(
    private readonly options: BuildTreesOptions & { buildLog?: BuildLog },
    readonly toolchain: string,
  ) {}

  /** `start` is the commit before the first patch. */
  static async open(context: ExecutorContext, start: string, noSandbox = false): Promise<LocalExecutor> {
    const { settings, mirror, signal, progress, buildLog } = context;
    const { profile, jobs, state, config } = settings;
    const options = sandboxOptions(settings, signal);
    const [sandbox, upstream] = await Promise.all([
      noSandbox ? unconfined(options) : requireSandbox(settings, signal),
      // Unconfined code could write to what it shares, so it shares nothing with other checks.
      noSandbox ? null : mirror.upstreamAncestor(start),
    ]);
    const warm = new WarmBuilds(state, config.limits.warmBuilds, signal);
    const toolchain = toolchainId(options.toolchain);
    const root = upstream === null ? null : { commit: upstream, warm, toolchain };
    const tools = { sandbox, mirror, workspace: await openWorkspace(state), limits: config.limits, jobs };
    return new LocalExecutor({ ...tools, profile, start, root, progress, buildLog }, toolchain);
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

  inTree<T>(commit: string, recipe: Recipe, action: (dir: string) => Promise<T>): Promise<T> {
    return this.trees(recipe).use(commit, (built) => {
      if ("dir" in built) return action(built.dir);
      throw new BotError(`${commit.slice(0, 10)} does not build`);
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
    const { sandbox, profile, limits, workspace } = this.options;
    return this.inTree(task.commit, task.recipe, async (dir) => {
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
    this.inTree(commit, recipe, async (dir) => {
      const { sandbox, limits } = this.options;
      const job = { script, args, tree: { dir, access: "read" }, timeout: limits.script } as const;
      const { status, output, stopped } = await sandbox.run(job);
      return { status, output, stopped: stopped?.text ?? null };
    });

  async finishBuilds(): Promise<void> {
    await Promise.all([...this.treesByRecipe.values()].map((trees) => trees.idle()));
  }

  async close(): Promise<void> {
    await this.finishBuilds();
    await this.options.root?.warm.close();
    await this.options.workspace.close();
  }
}
