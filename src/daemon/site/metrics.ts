import { collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { sum } from "../../util/collections.js";
import type { WorkerView } from "../../workers/pool-status.js";
import type { Health } from "../health.js";
import type { Service } from "../service.js";
import { JOB_STATES } from "../store/jobs.js";
import { MAIL_STATES } from "../store/mails.js";
import { ITEM_STATES } from "../store/outbox.js";
import { countUnchecked, UNCHECKED_CAUSES } from "../store/unchecked.js";
import { readPoolStatus } from "../worker-status.js";

function countStates(workers: WorkerView[]): Record<WorkerView["state"], number> {
  const counts = { idle: 0, busy: 0, spare: 0, refused: 0, gone: 0 };
  for (const { state } of workers) counts[state]++;
  return counts;
}

function countSlots(workers: WorkerView[]): { busy: number; idle: number } {
  const used = workers.filter(({ state }) => state === "idle" || state === "busy");
  const busy = sum(used, ({ running }) => running);
  return { busy, idle: sum(used, ({ jobs }) => jobs) - busy };
}

/** Every figure is read from the store when it is asked for, so a restart resets none. */
export function createMetrics({ settings, store }: Service, health: Health): Registry {
  const registry = new Registry();
  collectDefaultMetrics({ register: registry });
  const gauge = (name: string, help: string, label: string, read: () => Record<string, number>): void => {
    const metric: Gauge = new Gauge({
      ...{ name: `patchtap_${name}`, help, labelNames: [label], registers: [registry] },
      collect(): void {
        for (const [key, value] of Object.entries(read())) metric.set({ [label]: key }, value);
      },
    });
  };
  const counts = (
    name: string,
    help: string,
    table: string,
    column: string,
    all: readonly string[],
  ): void => {
    const zeros = Object.fromEntries(all.map((value) => [value, 0]));
    gauge(name, help, column, () => ({ ...zeros, ...store.db.countBy(table, column) }));
  };
  const age = (table: string, column: string, state: string): number => {
    const sql = `SELECT min(${column}) AS oldest FROM ${table} WHERE state = ?`;
    const oldest = store.db.get<{ oldest: number | null }>(sql, state)?.oldest ?? null;
    return oldest === null ? 0 : (store.now() - oldest) / 1000;
  };
  counts("mails", "Stored mails.", "mails", "state", MAIL_STATES);
  counts("jobs", "Series and pull request heads.", "jobs", "state", JOB_STATES);
  counts("checks", "Finished checks.", "jobs", "verdict", ["pass", "fail", "error", "skipped"]);
  counts("outbox", "Items in the outbox.", "outbox", "state", ITEM_STATES);
  gauge("unchecked_mails", "Stored patches and cover letters that got no pass or fail.", "reason", () => ({
    ...Object.fromEntries(Object.keys(UNCHECKED_CAUSES).map((cause) => [cause, 0])),
    ...countUnchecked(store.db),
  }));
  gauge("oldest_wait_seconds", "Age of the oldest thing that waits.", "stage", () => ({
    intake: age("mails", "received_at", "new"),
    queue: age("jobs", "created_at", "queued"),
    outbox: age("outbox", "created_at", "pending"),
  }));
  gauge("up", "Whether a part of the daemon worked when it last ran.", "part", () =>
    Object.fromEntries(
      Object.entries(health.summary().parts).map(([name, state]) => [name, Number(state === "ok")]),
    ),
  );
  if (settings.config.workers) {
    const workers = (): WorkerView[] => readPoolStatus(store)?.workers ?? [];
    gauge("workers", "Workers that Redis knows of.", "state", () => countStates(workers()));
    gauge("worker_jobs", "Jobs of the workers in use.", "state", () => countSlots(workers()));
  }
  return registry;
}
