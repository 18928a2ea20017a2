import { daemonOf } from "../../daemon/lock.js";
import { describeState } from "../../daemon/outbox/outbox.js";
import type { Service } from "../../daemon/service.js";
import { ITEM_STATES, type ItemState, type OutboxItem, UNSENT_STATES } from "../../daemon/store/outbox.js";
import { plainText } from "../../report/escape-controls.js";
import { BotError, InputError } from "../../util/errors.js";
import { asJson, columns, isoTime } from "./open-state.js";

export interface OutboxFlags {
  all?: boolean;
  format?: string;
}

function itemOf({ store }: Service, id: string): OutboxItem {
  const item = /^\d{1,15}$/.test(id) ? store.outbox.get(Number(id)) : undefined;
  if (!item) throw new InputError(`the outbox has no item "${id}"; "bot outbox list" has the numbers`);
  return item;
}

/** Changes all of the items, or none. `all` is the states that `--all` stands for, if it was given. */
function change(
  service: Service,
  ids: string[],
  all: ItemState[] | false,
  apply: (id: number) => boolean,
): number[] {
  if (Boolean(all) === ids.length > 0) throw new InputError("give either the numbers of items, or --all");
  return service.store.transaction(() => {
    const items = all ? service.store.outbox.list(all) : [...new Set(ids)].map((id) => itemOf(service, id));
    for (const { id, state } of items) {
      if (apply(id)) continue;
      throw new InputError(
        `item ${id} ${UNSENT_STATES.includes(state) ? "is no longer kept" : `was ${state} already`}`,
      );
    }
    return items.map(({ id }) => id);
  });
}

function sentences(lines: string[]): string {
  return `${lines.join("\n") || "Nothing is held."}\n`;
}

export function list({ store }: Service, _ids: string[], { all, format }: OutboxFlags): string {
  const items = store.outbox.list(all ? ITEM_STATES : UNSENT_STATES);
  if (format === "json") {
    return asJson(
      items.map(({ id, channel, state, summary, attempts, note, createdAt }) => {
        return { id, channel, state, summary, attempts, note, queuedAt: isoTime(createdAt) };
      }),
    );
  }
  const rows = items.map(({ id, state, channel, summary, note }) => {
    return [id, state, channel, summary + (note === null || state === "sent" ? "" : ` (${note})`)];
  });
  return `${columns(rows).join("\n") || (all ? "The outbox is empty." : "Nothing is unsent.")}\n`;
}

export function show(service: Service, [id = ""]: string[]): string {
  const item = itemOf(service, id);
  const payload = service.store.outbox.payload(item.id);
  if (payload === undefined) throw new InputError(`item ${item.id} is no longer kept`);
  const shown = service.outbox.channels.get(item.channel)?.show(payload) ?? asJson(payload);
  return `${plainText(shown).trimEnd()}\n`;
}

export function drop(service: Service, ids: string[], { all = false }: OutboxFlags): string {
  const dropped = change(service, ids, all && ["held", "overtaken"], (id) => service.store.outbox.drop(id));
  return sentences(dropped.map((id) => `Item ${id} was dropped.`));
}

export function resume({ store }: Service, [address = ""]: string[]): string {
  if (!store.optOuts.get(address)?.stopped) {
    throw new InputError(`${address} has not said "#bot stop"; "bot status" lists who has`);
  }
  store.optOuts.set(address, { stopped: false, date: store.now() });
  return `The series of ${address} are checked and answered again.\n`;
}

/** A running daemon does the sending, since it has the secrets. */
export async function approve(
  service: Service,
  ids: string[],
  { all = false }: OutboxFlags,
): Promise<string> {
  const { settings, store, outbox } = service;
  const { running, last } = await daemonOf(service);
  const { mode } = settings.config.reply;
  if ((running ? last?.mode : mode) === "dry-run") {
    throw new InputError(
      mode === "dry-run"
        ? "reply.mode is dry-run, in which nothing is sent; set it to moderate first"
        : `the daemon was started in dry-run mode, in which nothing is sent; restart it to use ${mode}`,
    );
  }
  const approved = change(service, ids, all && ["held"], (id) => store.outbox.approve(id));
  const leftOut = (all ? store.outbox.list(["overtaken"]) : []).map(
    ({ id }) => `Item ${id} is left out, as a later version has come.`,
  );
  if (running)
    return sentences([
      ...approved.map((id) => `Item ${id} is approved, and the daemon sends it.`),
      ...leftOut,
    ]);
  const items = await outbox.deliverNow(approved);
  const said = sentences([...items.map((item) => `Item ${item.id} ${describeState(item)}.`), ...leftOut]);
  if (items.some(({ state }) => state !== "sent")) throw new BotError(said.trimEnd());
  return said;
}
