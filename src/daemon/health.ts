import type { Service } from "./service.js";
import type { Store } from "./store/store.js";

const HEALTH = "health";

export interface PartHealth {
  name: string;
  state: "starting" | "ok" | "failing";
  since: number;
  error: string | null;
}

/** The running daemon's parts, or the last one's. */
export function readHealth(store: Store): PartHealth[] {
  const stored = store.state(HEALTH);
  return stored.keys().flatMap((name) => stored.get<PartHealth>(name) ?? []);
}

/** How each of the daemon's loops is doing. Changes are stored, for `bot status`. */
export class Health {
  private readonly parts = new Map<string, PartHealth & { failures: number; stored: boolean }>();

  constructor(private readonly service: Service) {
    service.store.state(HEALTH).clear();
  }

  private set(name: string, state: PartHealth["state"], error: string | null): number {
    const { store } = this.service;
    const before = this.parts.get(name);
    const part = { name, state, since: before?.state === state ? before.since : store.now(), error };
    const failures = state === "failing" ? (before?.failures ?? 0) + 1 : 0;
    let stored = before?.stored === true && before.state === state && before.error === error;
    try {
      if (!stored) store.state(HEALTH).set(name, part);
      stored = true;
    } catch {
      // A full disk may be the very trouble. The log and /healthz still have it.
    }
    this.parts.set(name, { ...part, failures, stored });
    return failures;
  }

  starting(name: string): void {
    this.set(name, "starting", null);
  }

  ok(name: string): void {
    if (this.parts.get(name)?.state === "failing") this.service.log.info({ part: name }, "works again");
    this.set(name, "ok", null);
  }

  /** Returns how many times in a row it has failed. */
  failed(name: string, error: string): number {
    this.service.log.warn({ part: name, error }, "failed");
    return this.set(name, "failing", this.shown(error));
  }

  /** For a part that is looked at often: the same trouble is logged once. */
  observe(name: string, trouble: string | null): void {
    if (trouble === null) this.ok(name);
    else if (this.parts.get(name)?.error !== this.shown(trouble)) this.failed(name, trouble);
  }

  private shown(error: string): string {
    return this.service.secrets.redact(error).slice(0, 1000);
  }

  /** Milliseconds since it last began to work; negative if it does not. */
  okFor(name: string): number {
    const part = this.parts.get(name);
    return part?.state === "ok" ? this.service.store.now() - part.since : -1;
  }

  summary(): { status: PartHealth["state"]; parts: Record<string, PartHealth["state"]> } {
    const parts = [...this.parts.values()];
    const longAgo = this.service.store.now() - this.service.settings.config.http.healthGrace;
    const failing = parts.some(({ state, since }) => state === "failing" && since < longAgo);
    const starting = parts.some(({ state }) => state === "starting");
    return {
      status: failing ? "failing" : starting ? "starting" : "ok",
      parts: Object.fromEntries(parts.map(({ name, state }) => [name, state])),
    };
  }
}
