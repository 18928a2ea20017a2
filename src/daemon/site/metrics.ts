import { collectDefaultMetrics, Gauge, Registry } from "prom-client";
import { countJobs, countStates, type WorkerView } from "../../workers/fleet.js";
import type { Health } from "../health.js";
import type { Service } from "../service.js";
import { JOB_STATES } from "../store/jobs.js";
import { MAIL_STATES } from "../store/mails.js";
import { ITEM_STATES } from "../store/outbox.js";
import { readFleet } from "../worker-status.js";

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
  const counted = (table: string, column: string, all: readonly string[]) => () => ({
    ...Object.fromEntries(all.map((value) => [value, 0])),
    ...store.db.countBy(table, column),
  });
  const age = (table: string, column: string, state: string): number => {
    const sql = `SELECT min(${column}) AS oldest FROM ${table} WHERE state = ?`;
    return (
      (store.now() - (store.db.get<{ oldest: number | null }>(sql, state)?.oldest ?? store.now())) / 1000
    );
  };
  gauge("mails", "Stored mails.", "state", counted("mails", "state", MAIL_STATES));
  gauge("jobs", "Series and pull request heads.", "state", counted("jobs", "state", JOB_STATES));
  gauge(
    "checks",
    "Finished checks.",
    "verdict",
    counted("jobs", "verdict", ["pass", "fail", "error", "skipped"]),
  );
  gauge("outbox", "Items in the outbox.", "state", counted("outbox", "state", ITEM_STATES));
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
    const workers = (): WorkerView[] => readFleet(store)?.workers ?? [];
    gauge("workers", "Workers that Redis knows of.", "state", () => countStates(workers()));
    gauge("worker_jobs", "Jobs of the workers in use.", "state", () => countJobs(workers()));
  }
  return registry;
}
