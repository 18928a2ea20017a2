import { WorkersGone } from "../../check/executor.js";
import type { Settings } from "../../config/settings.js";
import { formatDuration } from "../../config/units.js";
import type { WorkersConfig } from "../../config/workers-schema.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import { remember } from "../../util/promises.js";
import { type Card, commonestToolchain, type Listed, readRoster, whyNone } from "../roster.js";
import type { Link } from "./link.js";
import type { Scheduler } from "./scheduler.js";
import type { Member } from "./types.js";

/** A shard's last reply may still be on its way when its worker no longer lists it. */
const MISSES_TO_LOSE = 3;

interface CrewOptions {
  settings: Settings;
  config: WorkersConfig;
  link: Link;
  scheduler: Scheduler;
  tell(text: string): void;
}

/** Keeps a check's members in step with the workers that are there. All of them have one toolchain. */
export class Crew {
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
      const roster = await readRoster(link.connection.client);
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

  private chooseToolchain(cards: readonly Card[]): void {
    const name = commonestToolchain(cards);
    const fingerprints = cards.filter((card) => card.toolchain === name).map((card) => card.fingerprint);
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

  private async attend(id: string, card: Card): Promise<void> {
    const { scheduler, link, settings, config } = this.options;
    const slots = settings.profile.suite.parallel ? card.jobs : 1;
    const joined = (): Member => ({ id, name: card.name, slots, flights: new Set(), heardAt: 0 });
    const member = remember(this.known, id, joined);
    if (member.benched !== undefined) return;
    scheduler.members.set(id, member);
    if (this.lastBeats.get(id) === card.seenAt) return;
    this.lastBeats.set(id, card.seenAt);
    for (const flight of [...member.flights]) {
      const isHeld = card.shards.includes(flight.id) || (await link.isQueued(flight));
      flight.missed = isHeld ? 0 : flight.missed + 1;
      if (flight.missed >= MISSES_TO_LOSE) scheduler.recall(flight);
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
