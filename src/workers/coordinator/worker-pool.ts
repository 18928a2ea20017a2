import type { Settings } from "../../config/settings.js";
import { formatDuration } from "../../config/units.js";
import type { WorkersConfig } from "../../config/workers-schema.js";
import { WorkersGone } from "../../run/executor.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import {
  commonestToolchain,
  type Heartbeat,
  readHeartbeats,
  type WorkerEntry,
  whyNone,
} from "../heartbeats.js";
import type { RedisLink } from "./redis-link.js";
import type { Scheduler } from "./scheduler.js";
import type { PoolWorker } from "./types.js";

/** A shard's last reply may still be on its way when its worker no longer lists it. */
const MISSES_TO_LOSE = 3;

interface PoolOptions {
  settings: Settings;
  config: WorkersConfig;
  link: RedisLink;
  scheduler: Scheduler;
  tell(text: string): void;
}

/** Keeps the scheduler's workers in step with the heartbeats. All of them have one toolchain. */
export class WorkerPool {
  /** Chosen when the first workers are seen. `installed` changes with what any of them has installed. */
  toolchain: { name: string; installed: string } | null = null;
  isConnected = false;
  private readonly known = new Map<string, PoolWorker>();
  private readonly lastBeats = new Map<string, number>();
  private readonly told = new Set<string>();
  /** After an outage of Redis, the workers need time to show themselves again. */
  private steadySince = -Infinity;
  private lackingSince: number | null = null;

  constructor(private readonly options: PoolOptions) {}

  /** Throws when the check cannot go on. */
  async poll(): Promise<void> {
    const { link, scheduler, config } = this.options;
    let present: WorkerEntry[] = [];
    let lack: string | null;
    try {
      const entries = await readHeartbeats(link.connection.client);
      if (!(await link.renew())) this.steadySince = performance.now();
      present = entries.filter(({ silence }) => silence <= config.timeout);
      await this.syncWorkers(entries, present);
      this.isConnected = true;
      lack = scheduler.workers.size > 0 ? null : whyNone(present);
    } catch (error) {
      this.isConnected = false;
      this.steadySince = performance.now();
      lack = link.connection.explain(error);
      if (link.connection.isRefused) throw new WorkersGone(lack);
    }
    scheduler.dispatch();
    if (lack === null) this.lackingSince = null;
    else this.waitForWorkers(lack, present);
  }

  private waitForWorkers(lack: string, present: readonly WorkerEntry[]): void {
    const excluded = present.map(({ id }) => this.known.get(id)).find((one) => one?.excluded !== undefined);
    if (excluded) throw new BotError(`no worker could do it; on ${excluded.name}, ${excluded.excluded}`);
    if (this.lackingSince === null) this.options.tell(`Waiting, as ${lack}`);
    this.lackingSince ??= performance.now();
    if (performance.now() - this.lackingSince >= this.options.config.wait) throw new WorkersGone(lack);
  }

  private tellOnce(text: string): void {
    if (!this.told.has(text)) this.options.tell(text);
    this.told.add(text);
  }

  private chooseToolchain(heartbeats: readonly Heartbeat[]): void {
    const name = commonestToolchain(heartbeats);
    const fingerprints = heartbeats.filter((one) => one.toolchain === name).map((one) => one.fingerprint);
    if (name !== null) this.toolchain = { name, installed: digest([...new Set(fingerprints)].sort()) };
  }

  private async syncWorkers(entries: readonly WorkerEntry[], present: readonly WorkerEntry[]): Promise<void> {
    const { scheduler, config } = this.options;
    if (!this.toolchain) this.chooseToolchain(present.flatMap(({ heartbeat }) => heartbeat ?? []));
    const fit = new Set<string>();
    for (const { id, name, heartbeat, refusal } of present) {
      if (!heartbeat) this.tellOnce(`The worker ${name} is refused: ${refusal}`);
      else if (heartbeat.toolchain !== this.toolchain?.name) {
        this.tellOnce(`The worker ${name} is left out, as its toolchain differs from the others'`);
      } else {
        fit.add(id);
        await this.syncWorker(id, heartbeat);
      }
    }
    if (performance.now() - this.steadySince <= config.timeout) return;
    for (const worker of scheduler.workers.values()) {
      const died = entries.some(({ id, silence }) => id === worker.id && silence > config.timeout);
      if (!fit.has(worker.id)) scheduler.drop(worker, { died });
    }
  }

  private async syncWorker(id: string, heartbeat: Heartbeat): Promise<void> {
    const { scheduler, link, settings, config } = this.options;
    const slots = settings.profile.suite.parallel ? heartbeat.jobs : 1;
    const joined = (): PoolWorker => ({ id, name: heartbeat.name, slots, shards: new Set(), activeAt: 0 });
    const worker = remember(this.known, id, joined);
    if (worker.excluded !== undefined) return;
    scheduler.workers.set(id, worker);
    if (this.lastBeats.get(id) === heartbeat.seenAt) return;
    this.lastBeats.set(id, heartbeat.seenAt);
    for (const sent of [...worker.shards]) {
      const isHeld = heartbeat.shards.includes(sent.id) || (await link.isQueued(sent));
      sent.missed = isHeld ? 0 : sent.missed + 1;
      if (sent.missed >= MISSES_TO_LOSE) scheduler.recall(sent);
    }
    // The sandbox ends all that it runs within these limits, so the worker itself must be stuck.
    const { build, script } = settings.config.limits;
    const timeLimit = build + Math.max(build, script) + config.timeout;
    const quietFor = performance.now() - Math.max(worker.activeAt, this.steadySince);
    if (worker.shards.size > 0 && quietFor > timeLimit) {
      scheduler.exclude(worker, `it gave no result for ${formatDuration(timeLimit)}`);
    }
  }
}
