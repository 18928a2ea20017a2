import { rm } from "node:fs/promises";
import { isDeepStrictEqual } from "node:util";
import type { Settings } from "../../config/settings.js";
import type { CommitPack, Mirror } from "../../repo/types.js";
import { LocalExecutor } from "../../run/local-executor.js";
import { type BuildFailure, plainRecipe } from "../../run/trees/recipe.js";
import { openWorkspace } from "../../run/trees/workspace.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import { packLog } from "../logs.js";
import type { BuildTarget, CheckSpec, Operation } from "../protocol.js";
import type { Answer } from "../replies.js";

/** A worker's means of doing one check's operations. */
export interface CheckRunner {
  /** The id of the commit's tree, as it is here. */
  receive(target: BuildTarget): Promise<string>;
  perform(target: BuildTarget, operation: Operation): Promise<Answer>;
  close(): Promise<void>;
}

export interface Assignment {
  spec: CheckSpec;
  readPack(commit: string): Promise<CommitPack>;
  /** Aborted when the check ends. */
  signal: AbortSignal;
}

export type OpenCheckRunner = (assignment: Assignment) => Promise<CheckRunner>;

async function receiveSeries(mirror: Mirror, { spec, readPack }: Assignment): Promise<void> {
  const { upstream, tip } = spec;
  const isCurrent = upstream && (await mirror.upstreamAncestor(upstream).catch(() => null)) === upstream;
  // An upstream that is down matters only if something is then missing.
  const unfetched: unknown = isCurrent ? null : await mirror.fetch().catch((error) => error);
  await mirror.unpack(await readPack(tip)).catch((error) => {
    throw unfetched ?? error;
  });
}

/** The same executor and sandbox as in a local check. The worker's own mirror says which builds are kept warm. */
export async function openCheckRunner(
  own: Settings,
  mirror: Mirror,
  assignment: Assignment,
): Promise<CheckRunner> {
  const { spec, readPack, signal } = assignment;
  await receiveSeries(mirror, assignment);
  const settings = {
    ...own,
    profile: { ...own.profile, suite: spec.profile.suite, build: spec.profile.build },
    config: { ...own.config, limits: { ...own.config.limits, ...spec.limits } },
  };
  const context = { settings, mirror, signal, owner: spec.owner, fresh: spec.fresh };
  const logs = await openWorkspace(settings.state);
  const executor = await LocalExecutor.open(context, spec.start, false, spec.tip).catch(async (error) => {
    await logs.close();
    throw error;
  });
  const trees = new Map<string, Promise<string>>();

  const receive = async ({ commit, grafted }: BuildTarget): Promise<string> => {
    if (grafted) await mirror.unpack(await readPack(commit));
    return mirror.treeId(commit);
  };

  const build = async ({ commit, recipe }: BuildTarget): Promise<BuildFailure | null> => {
    const failure = await executor.build(commit, recipe);
    // A worker that can build nothing must not fail the series.
    const isPlainTip = commit === spec.tip && isDeepStrictEqual(recipe, plainRecipe(settings.profile));
    if (failure && isPlainTip && commit !== spec.start && (await executor.build(spec.start, recipe))) {
      throw new BotError("the base does not build there");
    }
    return failure;
  };

  const perform = async (target: BuildTarget, operation: Operation): Promise<Answer> => {
    const { commit, recipe } = target;
    if (operation.kind === "build") return { kind: "build", failure: await build(target) };
    if (operation.kind === "command") {
      return {
        kind: "command",
        ran: await executor.runInTree(commit, operation.script, operation.args, recipe),
      };
    }
    const logFile = operation.keepLog ? logs.newPath() : undefined;
    const result = await executor.run({ ...operation, commit, recipe, logFile });
    if (!result) throw new BotError(`${operation.script} was not run`);
    if (!logFile) return { kind: "script", result, log: null };
    const log = await packLog(logFile, spec.logBytes);
    await rm(logFile);
    return { kind: "script", result, log };
  };

  return {
    receive: (target) =>
      remember(trees, target.commit, () => receive(target)).catch((error) => {
        trees.delete(target.commit);
        throw error;
      }),
    perform,
    close: () => executor.close().finally(() => logs.close()),
  };
}
