import { rm } from "node:fs/promises";
import type { Settings } from "../../config/settings.js";
import type { CommitPack, Mirror } from "../../repo/types.js";
import { LocalExecutor } from "../../run/local-executor.js";
import type { BuildFailure } from "../../run/trees/recipe.js";
import { openWorkspace } from "../../run/trees/workspace.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import { packLog } from "../logs.js";
import type { Brief, Order, Target } from "../protocol.js";
import type { Answer } from "../replies.js";

/** A worker's means of doing one check's orders. */
export interface CheckRunner {
  /** The id of the commit's tree, as it is here. */
  receive(target: Target): Promise<string>;
  perform(target: Target, order: Order): Promise<Answer>;
  close(): Promise<void>;
}

export interface Assignment {
  brief: Brief;
  parcel(commit: string): Promise<CommitPack>;
  /** Aborted when the check ends. */
  signal: AbortSignal;
}

export type OpenCheckRunner = (assignment: Assignment) => Promise<CheckRunner>;

async function receiveSeries(mirror: Mirror, { brief, parcel }: Assignment): Promise<void> {
  const { upstream, tip } = brief;
  const isCurrent = upstream && (await mirror.upstreamAncestor(upstream).catch(() => null)) === upstream;
  // An upstream that is down matters only if something is then missing.
  const unfetched: unknown = isCurrent ? null : await mirror.fetch().catch((error) => error);
  await mirror.unpack(await parcel(tip)).catch((error) => {
    throw unfetched ?? error;
  });
}

/** The same lab and sandbox as in a local check. The worker's own mirror says which builds are kept warm. */
export async function openCheckRunner(
  own: Settings,
  mirror: Mirror,
  assignment: Assignment,
): Promise<CheckRunner> {
  const { brief, parcel, signal } = assignment;
  await receiveSeries(mirror, assignment);
  const settings = {
    ...own,
    profile: { ...own.profile, suite: brief.profile.suite, build: brief.profile.build },
    config: { ...own.config, limits: { ...own.config.limits, ...brief.limits } },
  };
  const logs = await openWorkspace(settings.state);
  const executor = await LocalExecutor.open({ settings, mirror, signal }, brief.start).catch(
    async (error) => {
      await logs.close();
      throw error;
    },
  );
  const trees = new Map<string, Promise<string>>();

  const receive = async ({ commit, grafted }: Target): Promise<string> => {
    if (grafted) await mirror.unpack(await parcel(commit));
    return mirror.treeId(commit);
  };

  const build = async ({ commit, recipe }: Target): Promise<BuildFailure | null> => {
    const failure = await executor.build(commit, recipe);
    if (failure && commit !== brief.start && (await executor.build(brief.start, recipe))) {
      throw new BotError("the base does not build there");
    }
    return failure;
  };

  const perform = async (target: Target, order: Order): Promise<Answer> => {
    const { commit, recipe } = target;
    if (order.kind === "build") return { kind: "build", failure: await build(target) };
    if (order.kind === "command") {
      return { kind: "command", ran: await executor.runInTree(commit, order.script, order.args) };
    }
    const { script, env, timeout, alone } = order;
    const logFile = order.keepLog ? logs.newPath() : undefined;
    const result = await executor.run({ commit, recipe, script, env, timeout, alone, logFile });
    if (!result) throw new BotError(`${script} was not run`);
    if (!logFile) return { kind: "script", result, log: null };
    const log = await packLog(logFile, brief.logBytes);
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
