import type { Settings } from "../../config/settings.js";
import { formatDuration } from "../../config/units.js";
import type { WorkersConfig } from "../../config/workers-schema.js";
import { WorkersGone } from "../../run/executor.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import { commonestToolchain, type Heartbeat, type Listed, readHeartbeats, whyNone } from "../heartbeats.js";
import type { RedisLink } from "./redis-link.js";
import type { Scheduler } from "./scheduler.js";
import type { Member } from "./types.js";

/** A shard's last reply may still be on its way when its worker no longer lists it. */
const MISSES_TO_LOSE = 3;

interface CrewOptions {
  settings: Settings;
  config: WorkersConfig;
  link: RedisLink;
  scheduler: Scheduler;
  tell(text: string): void;
}

/** Keeps a check's members in step with the workers that are there. All of them have one toolchain. */
export class WorkerPool {
  /** Chosen when the first workers are seen. `installed` changes with what any of them has installed. */
  toolchain: { name: string; installed: string } | null = null;
  isConnected = false;
  private readonly known = new Map<string, Member>();
  private readonly lastBeats = new Map<string, number>();
  private readonly told = new Set<string>();
  /** After an outage of Redis, the workers need time to show themselves again. */
  private steadySince = -Infinity;
  private lackingSince: number | null = null;

  constructor(private readonly options: CrewOptions) {}

  /** Throws when the check cannot go on. */
  async look(): Promise<void> {
    const { link, scheduler, config } = this.options;
    let present: Listed[] = [];
    let lack: string | null;
    try {
      const roster = await readHeartbeats(link.connection.client);
      if (!(await link.renew())) this.steadySince = performance.now();
      present = roster.filter(({ silence }) => silence <= config.timeout);
      await this.muster(roster, present);
      this.isConnected = true;
      lack = scheduler.members.size > 0 ? null : whyNone(present);
    } catch (error) {
      this.isConnected = false;
      this.steadySince = performance.now();
      lack = link.connection.explain(error);
      if (link.connection.isRefused) throw new WorkersGone(lack);
    }
    scheduler.dispatch();
    if (lack === null) this.lackingSince = null;
    else this.endure(lack, present);
  }

  private endure(lack: string, present: readonly Listed[]): void {
    const benched = present.map(({ id }) => this.known.get(id)).find((one) => one?.benched !== undefined);
    if (benched) throw new BotError(`no worker could do it; on ${benched.name}, ${benched.benched}`);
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
    const fingerprints = heartbeats
      .filter((heartbeat) => heartbeat.toolchain === name)
      .map((heartbeat) => heartbeat.fingerprint);
    if (name !== null) this.toolchain = { name, installed: digest([...new Set(fingerprints)].sort()) };
  }

  private async muster(roster: readonly Listed[], present: readonly Listed[]): Promise<void> {
    const { scheduler, config } = this.options;
    if (!this.toolchain) this.chooseToolchain(present.flatMap(({ card }) => card ?? []));
    const fit = new Set<string>();
    for (const { id, name, card, refusal } of present) {
      if (!card) this.tellOnce(`The worker ${name} is refused: ${refusal}`);
      else if (card.toolchain !== this.toolchain?.name) {
        this.tellOnce(`The worker ${name} is left out, as its toolchain differs from the others'`);
      } else {
        fit.add(id);
        await this.attend(id, card);
      }
    }
    if (performance.now() - this.steadySince <= config.timeout) return;
    for (const member of scheduler.members.values()) {
      const died = roster.some(({ id, silence }) => id === member.id && silence > config.timeout);
      if (!fit.has(member.id)) scheduler.drop(member, { died });
    }
  }

  private async attend(id: string, heartbeat: Heartbeat): Promise<void> {
    const { scheduler, link, settings, config } = this.options;
    const slots = settings.profile.suite.parallel ? heartbeat.jobs : 1;
    const joined = (): Member => ({ id, name: heartbeat.name, slots, flights: new Set(), heardAt: 0 });
    const member = remember(this.known, id, joined);
    if (member.benched !== undefined) return;
    scheduler.members.set(id, member);
    if (this.lastBeats.get(id) === heartbeat.seenAt) return;
    this.lastBeats.set(id, heartbeat.seenAt);
    for (const sent of [...member.flights]) {
      const isHeld = heartbeat.shards.includes(sent.id) || (await link.isQueued(sent));
      sent.missed = isHeld ? 0 : sent.missed + 1;
      if (sent.missed >= MISSES_TO_LOSE) scheduler.recall(sent);
    }
    // The sandbox ends all that it runs within these limits, so the worker itself must be stuck.
    const { build, script } = settings.config.limits;
    const patience = build + Math.max(build, script) + config.timeout;
    if (
      member.flights.size > 0 &&
      performance.now() - Math.max(member.heardAt, this.steadySince) > patience
    ) {
      scheduler.bench(member, `it gave no result for ${formatDuration(patience)}`);
    }
  }
}
