import { join } from "node:path";
import type { Logger } from "pino";
import type { Secrets } from "../../config/secrets.js";
import type { Settings } from "../../config/settings.js";
import { formatDuration } from "../../config/units.js";
import { plainLine } from "../../report/escape-controls.js";
import { BotError, messageOf } from "../../util/errors.js";
import { withLock } from "../../util/lock.js";
import { backOff } from "../back-off.js";
import type { ItemState, OutboxItem } from "../store/outbox.js";
import type { Store } from "../store/store.js";
import { type Channel, type Outgoing, PermanentFailure, RetryAfter } from "./channel.js";

const FIRST_STATE: Record<string, ItemState> = { "dry-run": "dry-run", moderate: "held", live: "pending" };
/** How long a shutdown waits for an item on its way: cutting it short risks sending it twice. */
const GRACE = 20_000;
/** One refusal for good may be the item's fault. So many in a row are the channel's. */
const REFUSALS_IN_A_ROW = 3;
/** When each channel last got something through. */
const LAST_SENT = "last-sent";

interface OutboxOptions {
  settings: Settings;
  store: Store;
  secrets: Secrets;
  log: Logger;
  changed(what: "outbox"): void;
}

/** Everything that leaves the bot goes through here, and so obeys `reply.mode`. */
export class Outbox {
  readonly channels = new Map<string, Channel>();
  /** The notes of items that arrived when the disk had no room to record it. */
  private readonly unrecorded = new Map<number, string | null>();

  constructor(private readonly options: OutboxOptions) {}

  register(name: string, channel: Channel): void {
    if (this.channels.has(name) || !/^[\w.-]+$/.test(name)) {
      throw new BotError(`"${name}" cannot be the name of another channel`);
    }
    this.channels.set(name, channel);
  }

  enqueue(item: Outgoing): boolean {
    const { settings, store, secrets } = this.options;
    const state = FIRST_STATE[settings.config.reply.mode] ?? "dry-run";
    this.options.changed("outbox");
    return store.outbox.add({ ...item, summary: secrets.redact(item.summary) }, state);
  }

  /** Makes one attempt at each of the channel's items that is due, or at those with the given ids. */
  async deliver(name: string, signal: AbortSignal, only?: number[]): Promise<void> {
    const channel = this.channels.get(name);
    if (!channel || !this.nextDue(name, only)) return;
    const lock = join(this.options.settings.state, `outbox-${name}.lock`);
    const untried = only && new Set(only);
    const drain = async (): Promise<void> => {
      while (!signal.aborted) {
        const item = this.nextDue(name, untried && [...untried]);
        if (!item) return;
        untried?.delete(item.id);
        await this.attempt(item, channel, signal);
      }
    };
    await withLock(lock, drain, signal);
  }

  /** Makes one attempt at each of these items, and returns them as they then are. */
  async deliverNow(ids: number[]): Promise<OutboxItem[]> {
    for (const name of this.channels.keys()) await this.deliver(name, new AbortController().signal, ids);
    return ids.flatMap((id) => this.options.store.outbox.get(id) ?? []);
  }

  /** Why the channel cannot send; null if nothing has failed since it last did. */
  trouble(name: string): string | null {
    const { settings, store } = this.options;
    if (settings.config.reply.mode === "dry-run") return null;
    const failing = store.outbox.failingAfter(name, store.state(LAST_SENT).get<number>(name) ?? 0);
    const telling = failing.find(({ state }) => state === "pending" || failing.length >= REFUSALS_IN_A_ROW);
    return telling ? `cannot send: ${telling.note}` : null;
  }

  private nextDue(name: string, only: number[] | undefined): OutboxItem | undefined {
    const { settings, store } = this.options;
    const { mode } = settings.config.reply;
    const pausedUntil = store.state("pauses").get<number>(name) ?? 0;
    if (mode === "dry-run" || pausedUntil > store.now()) return undefined;
    return store.outbox.nextDue(name, { approvedOnly: mode === "moderate", ids: only });
  }

  private async attempt(item: OutboxItem, channel: Channel, shutdown: AbortSignal): Promise<void> {
    const { store, secrets } = this.options;
    if (this.unrecorded.has(item.id)) return this.recordSent(item);
    if (!store.outbox.begin(item.id)) return;
    const cutOff = new AbortController();
    let timer: NodeJS.Timeout | undefined;
    const countDown = (): void => {
      timer = setTimeout(() => cutOff.abort(), GRACE);
    };
    shutdown.addEventListener("abort", countDown);
    let note: string | undefined;
    let partlySent = false;
    try {
      note = await channel.send(store.outbox.payload(item.id), {
        key: item.key,
        number: item.attempts + 1,
        signal: cutOff.signal,
        keep(payload): void {
          partlySent = true;
          store.outbox.setPayload(item.id, payload);
        },
      });
    } catch (error) {
      this.recordFailure(item, error);
      if (partlySent) store.state(LAST_SENT).set(item.channel, store.now());
      return;
    } finally {
      shutdown.removeEventListener("abort", countDown);
      clearTimeout(timer);
    }
    this.unrecorded.set(item.id, note === undefined ? null : secrets.redact(note));
    this.recordSent(item);
  }

  private recordSent(item: OutboxItem): void {
    const { store, log } = this.options;
    store.transaction(() => {
      store.outbox.sent(item.id, this.unrecorded.get(item.id) ?? null);
      store.state(LAST_SENT).set(item.channel, store.now());
    });
    this.unrecorded.delete(item.id);
    log.info({ item: item.id, channel: item.channel, summary: item.summary }, "sent");
  }

  private recordFailure(item: OutboxItem, error: unknown): void {
    const { settings, store, secrets, log } = this.options;
    const { retry, giveUp } = settings.config.reply;
    const now = store.now();
    const tooLong = now - (item.failingSince ?? now) >= giveUp;
    const note =
      secrets.redact(messageOf(error)) + (tooLong ? ` (given up after ${formatDuration(giveUp)})` : "");
    const fields = { item: item.id, channel: item.channel, error: note };
    if (error instanceof PermanentFailure || tooLong) {
      store.outbox.failed(item.id, note, null);
      log.error(fields, "could not be sent");
      return;
    }
    const pause = error instanceof RetryAfter ? error.milliseconds : backOff(retry, item.attempts);
    const nextAt = now + Math.max(1, Math.ceil(pause));
    if (error instanceof RetryAfter) store.state("pauses").set(item.channel, nextAt);
    store.outbox.failed(item.id, note, nextAt);
    log.warn({ ...fields, nextAttempt: new Date(nextAt) }, "not sent yet");
  }
}

/** What became of an item, as the rest of a sentence about it. */
export function describeState({ id, state, note }: OutboxItem): string {
  const why = note === null ? "" : ` (${plainLine(note)})`;
  switch (state) {
    case "dry-run":
      return `was not sent, as reply.mode is dry-run; "bot outbox show ${id}" prints it`;
    case "held":
      return `waits for "bot outbox approve ${id}"`;
    case "overtaken":
      return `is held${why}; "bot outbox approve ${id}" sends it all the same`;
    case "pending":
      return `is not sent yet${why}; a running daemon or "bot outbox approve ${id}" tries again`;
    case "failed":
      return `could not be sent${why}; "bot outbox approve ${id}" tries again`;
    default:
      return `was ${state}`;
  }
}
