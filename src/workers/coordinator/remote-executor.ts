import { writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";
import { Secrets } from "../../config/secrets.js";
import { formatSize } from "../../config/units.js";
import type { WorkersConfig } from "../../config/workers-schema.js";
import {
  type CommitLine,
  type Executor,
  type ExecutorContext,
  type RunInTree,
  type Task,
  WorkersGone,
} from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { type BuildFailure, type Recipe, SOURCE } from "../../run/trees/recipe.js";
import { sum } from "../../util/collections.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import { unpackLog } from "../logs.js";
import { type CheckSpec, type Operation, SPEC_FIELD } from "../protocol.js";
import { heartbeatInterval, redisServer } from "../redis.js";
import type { Answer } from "../replies.js";
import { SHARDS_PER_SLOT } from "./assign-shards.js";
import { RedisLink } from "./redis-link.js";
import { type OperationRequest, Scheduler } from "./scheduler.js";
import { openScriptTimes, type ScriptTimes } from "./script-times.js";
import type { RemoteTree } from "./types.js";
import { WorkerPool } from "./worker-pool.js";

const MAX_PACK_BYTES = 64 * 2 ** 20;

type AnswerTo<Kind> = Extract<Answer, { kind: Kind }>;

/** Builds and runs on workers, for one check. Nothing of the series runs on this machine. */
export class RemoteExecutor implements Executor {
  toolchain = "";
  isUpstream = false;
  private readonly link: RedisLink;
  private readonly scheduler: Scheduler;
  private readonly pool: WorkerPool;
  private readonly treeIds = new Map<string, Promise<string>>();
  private readonly trees = new Map<string, Promise<RemoteTree>>();
  private readonly logged = new Set<RemoteTree>();
  private readonly closing = new AbortController();
  private readonly signal: AbortSignal;

  private constructor(
    private readonly context: ExecutorContext,
    private readonly config: WorkersConfig,
    private readonly line: CommitLine,
    private readonly times: ScriptTimes,
  ) {
    const { settings, signal, progress } = context;
    const tell = (text: string): void => progress?.({ kind: "step", text });
    const server = redisServer(config, settings.configDir, new Secrets(settings.configDir));
    const link = new RedisLink(server, config);
    this.link = link;
    this.scheduler = new Scheduler({
      isOpen: () => this.pool.isConnected,
      send: (one) => link.send(one),
      tell,
    });
    this.pool = new WorkerPool({ settings, config, link, scheduler: this.scheduler, tell });
    this.signal = AbortSignal.any([this.closing.signal, ...(signal ? [signal] : [])]);
  }

  /** Returns once there are workers to use. */
  static async open(
    context: ExecutorContext,
    config: WorkersConfig,
    line: CommitLine,
  ): Promise<RemoteExecutor> {
    const executor = new RemoteExecutor(context, config, line, await openScriptTimes(context.settings));
    try {
      await executor.begin();
      return executor;
    } catch (error) {
      await executor.close();
      throw error;
    }
  }

  private get tip(): string {
    return this.line.at(-1) ?? this.line[0];
  }

  private async begin(): Promise<void> {
    const { settings, mirror, owner, fresh } = this.context;
    const [start] = this.line;
    const [upstream] = await Promise.all([
      mirror.upstreamAncestor(start),
      this.link.connection.tried(this.signal),
    ]);
    await this.poll();
    while (!this.pool.toolchain) await this.pause().then(() => this.poll());
    const { name: toolchain, installed } = this.pool.toolchain;
    this.toolchain = installed;
    this.isUpstream = upstream === start;
    const { suite, build } = settings.profile;
    const { limits } = settings.config;
    const profile = { suite, build };
    const spec: CheckSpec = {
      start,
      tip: this.tip,
      upstream,
      toolchain,
      // Coordinators share workers, and each has a local user of its own.
      owner: owner === undefined ? undefined : digest([hostname(), settings.state, owner]),
      fresh,
      profile,
      limits,
      logBytes: this.config.logs,
    };
    await this.link.publish(SPEC_FIELD, spec);
    void this.link.listen((shard, reply) => this.scheduler.receive(shard, reply));
    void this.watch().catch((error) => this.scheduler.fail(error));
    // Not left to the watch, which may be waiting for Redis. Node keeps a combined signal, and so this whole
    // check, in memory for as long as it has a listener.
    this.signal.addEventListener("abort", () => this.scheduler.fail(this.signal.reason), { once: true });
    await this.publishPack(this.tip, []);
  }

  private async pause(): Promise<void> {
    await sleep(heartbeatInterval(this.config), null, { signal: this.signal }).catch(() =>
      this.signal.throwIfAborted(),
    );
  }

  private async poll(): Promise<void> {
    try {
      await this.pool.poll();
    } catch (error) {
      if (error instanceof WorkersGone && !this.signal.aborted) this.context.onWorkersGone?.();
      throw error;
    }
  }

  private async watch(): Promise<never> {
    for (;;) await this.pause().then(() => this.poll());
  }

  private async publishPack(commit: string, known: string[]): Promise<void> {
    const packed = await this.context.mirror.pack(commit, known);
    if (packed.pack.length > MAX_PACK_BYTES) {
      const size = formatSize(packed.pack.length);
      throw new BotError(`the commits that the main branch lacks take ${size}, too much to send to workers`);
    }
    await this.link.publish(commit, { ...packed, pack: packed.pack.toString("base64") });
  }

  private tree(commit: string, recipe: Recipe): Promise<RemoteTree> {
    const grafted = !this.line.includes(commit);
    const identify = async (): Promise<string> => {
      if (grafted) await this.publishPack(commit, [this.tip]);
      return this.context.mirror.treeId(commit);
    };
    return remember(this.trees, JSON.stringify([commit, recipe]), async (): Promise<RemoteTree> => {
      const target = { commit, treeId: await remember(this.treeIds, commit, identify), grafted, recipe };
      return { target, holders: new Set(), failures: new Map(), popular: false };
    });
  }

  private async ask<Kind extends Operation["kind"]>(
    request: Omit<OperationRequest, "operation"> & { operation: Operation & { kind: Kind } },
  ): Promise<AnswerTo<Kind> | null> {
    // The scheduler accepts no answer of another kind.
    return (await this.scheduler.ask(request)) as AnswerTo<Kind> | null;
  }

  get jobs(): number {
    const slots = sum([...this.scheduler.workers.values()], ({ slots }) => slots);
    return Math.max(1, slots);
  }

  /** More than can run, so that short scripts can share a shard. */
  get capacity(): number {
    return SHARDS_PER_SLOT * this.jobs;
  }

  async build(commit: string, recipe: Recipe): Promise<BuildFailure | null> {
    const tree = await this.tree(commit, recipe);
    tree.popular = commit === this.line[0] || commit === this.tip;
    const answer = await this.ask({ tree, operation: { kind: "build" }, seconds: null, affinity: null });
    const failure = answer?.failure ?? null;
    if (failure && !this.logged.has(tree)) {
      this.logged.add(tree);
      await this.context.buildLog?.failed(commit, recipe, failure);
    }
    return failure;
  }

  async run(task: Task): Promise<ScriptResult | null> {
    const {
      commit,
      recipe,
      alone = false,
      logFile,
      start,
      affinity = null,
      signal: _,
      onSleep: __,
      ...how
    } = task;
    const answer = await this.ask({
      tree: await this.tree(commit, recipe),
      operation: { ...how, kind: "script", alone, keepLog: logFile !== undefined },
      seconds: this.times.get(task),
      affinity,
      start,
    });
    if (!answer) return null;
    this.times.record(task, answer.result);
    if (logFile) await writeFile(logFile, await unpackLog(answer.log ?? "", this.config.logs));
    return answer.result;
  }

  readonly runInTree: RunInTree = async (commit, script, args, recipe = SOURCE) => {
    const tree = await this.tree(commit, recipe);
    const operation = { kind: "command" as const, script, args: [...args] };
    const answer = await this.ask({ tree, operation, seconds: null, affinity: "linters" });
    if (!answer) throw new BotError("a linter was not run");
    return answer.ran;
  };

  async finishBuilds(): Promise<void> {
    while (this.scheduler.isBusy()) await this.pause();
  }

  async close(): Promise<void> {
    this.closing.abort(new BotError("the check is over"));
    await Promise.all([this.link.close(), this.times.save()]);
  }
}
