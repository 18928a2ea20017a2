import { setTimeout as sleep } from "node:timers/promises";
import type { WorkersConfig } from "../config/workers-schema.js";
import type { Fleet, WorkerView } from "./fleet.js";
import { commonestToolchain, type Listed, readHeartbeats, whyNone } from "./heartbeats.js";
import { beatOf, Connection, type RedisServer } from "./redis.js";

function describe(roster: readonly Listed[], { timeout }: WorkersConfig): Fleet {
  const present = roster.filter(({ silence }) => silence <= timeout);
  const used = commonestToolchain(present.flatMap(({ card }) => card ?? []));
  const stateOf = ({ silence, card }: Listed): WorkerView["state"] => {
    if (silence > timeout) return "gone";
    if (!card) return "refused";
    if (card.toolchain !== used) return "spare";
    return card.shards.length > 0 ? "busy" : "idle";
  };
  const workers = roster.map((listed): WorkerView => {
    const { name, version, card, refusal } = listed;
    const state = stateOf(listed);
    const running = state === "gone" ? 0 : (card?.shards.length ?? 0);
    const note = card ? card.trouble : refusal;
    return { name, version, state, jobs: card?.jobs ?? 0, running, toolchain: card?.toolchain ?? null, note };
  });
  return { trouble: used === null ? whyNone(present) : null, workers };
}

/** Yields the fleet at once, and then whenever it changes, until `signal` is aborted. */
export async function* watchFleet(
  config: WorkersConfig,
  server: RedisServer,
  signal: AbortSignal,
): AsyncGenerator<Fleet> {
  const connection = new Connection(server);
  const close = (): void => connection.close();
  signal.addEventListener("abort", close);
  try {
    await connection.tried(signal);
    for (let before = ""; !signal.aborted; ) {
      const fleet = await readHeartbeats(connection.client).then(
        (roster) => describe(roster, config),
        (error): Fleet => ({ trouble: connection.explain(error), workers: [] }),
      );
      if (JSON.stringify(fleet) !== before && !signal.aborted) yield fleet;
      before = JSON.stringify(fleet);
      await sleep(2 * beatOf(config), null, { signal }).catch(() => {});
    }
  } finally {
    signal.removeEventListener("abort", close);
    close();
  }
}
