import fc from "fast-check";
import { expect, test } from "vitest";
import { SOURCE } from "../../src/run/trees/recipe.js";
import { Scheduler } from "../../src/workers/coordinator/scheduler.js";
import type { PoolWorker, RemoteTree, SentShard } from "../../src/workers/coordinator/types.js";
import { passing } from "../support/workers.js";

const turn = () => new Promise(setImmediate);

/** A scheduler with workers that have the tree built, and no Redis. */
function setUp(...slots: number[]) {
  const sent: SentShard[] = [];
  const scheduler = new Scheduler({
    isOpen: () => true,
    send: (shard) => sent.push(shard),
    tell: () => {},
  });
  const workers = slots.map((count, at): PoolWorker => {
    return { id: `${at}`, name: `w${at}`, slots: count, shards: new Set(), activeAt: 0 };
  });
  for (const worker of workers) scheduler.workers.set(worker.id, worker);
  const target = { commit: "c", treeId: "t", grafted: false, recipe: SOURCE };
  const tree: RemoteTree = { target, holders: new Set(workers), failures: new Map(), popular: false };
  const ask = (seconds: number | null, alone = false) => {
    const operation = { kind: "script", script: "t/t1.sh", env: {}, alone, keepLog: false } as const;
    return scheduler.ask({ tree, operation, seconds, affinity: null });
  };
  const answer = ({ id, items, worker }: SentShard) => {
    for (const index of items.keys()) {
      scheduler.receive(
        id,
        JSON.stringify({ kind: "answer", index, treeId: "t", answer: passing(worker.name) }),
      );
    }
  };
  return { scheduler, sent, workers, tree, ask, answer };
}

const timesOf = ({ items }: SentShard) => items.map(({ seconds }) => seconds);

test("short scripts share a shard, an unknown one has its own, and a very long one goes first", async () => {
  const { ask, sent } = setUp(4);
  for (const seconds of [0.5, 0.5, 0.5, 0.5, 0.5, null, ...Array(50).fill(1), 30]) void ask(seconds);
  await turn();
  expect(sent.map(timesOf)).toEqual([[30], [0.5, 0.5, 0.5, 0.5], [0.5], [null]]);
});

test("a script that runs alone takes its worker whole", async () => {
  const { ask, sent } = setUp(4);
  void Promise.all([ask(null, true), ask(null)]);
  await turn();
  expect(sent).toHaveLength(1);
});

test("a worker without the tree builds it, and gets no script meanwhile", async () => {
  const { ask, sent, tree, workers } = setUp(1, 4);
  tree.holders.delete(workers[1]);
  void Promise.all([ask(null), ask(null), ask(null)]);
  await turn();
  expect(sent.map(({ worker, items }) => `${worker.name} ${items.length}`)).toEqual(["w0 1", "w1 0"]);
});

test("the first of two answers counts, though its worker had been given up", async () => {
  const { ask, sent, scheduler, workers, answer } = setUp(1, 1);
  const asked = ask(null);
  await turn();
  scheduler.drop(workers[0], { died: true });
  await turn();
  expect(sent.map(({ worker }) => worker.name)).toEqual(["w0", "w1"]);
  for (const shard of [...sent, ...sent]) answer(shard);
  await turn();
  expect([await asked, sent.length, scheduler.isBusy()]).toEqual([passing("w0"), 2, false]);
});

test("a script that takes three workers down ends the check", async () => {
  const { ask, scheduler, workers } = setUp(1, 1, 1, 1);
  const asked = ask(null);
  for (const worker of workers.slice(0, 3)) await turn().then(() => scheduler.drop(worker, { died: true }));
  await expect(asked).rejects.toThrow("3 workers died while running t/t1.sh");
});

test("whatever shards are lost or answered late, every task is answered and no slot is overfilled", async () => {
  const times = fc.array(fc.option(fc.integer({ min: 1, max: 40 }).map((tenths) => tenths / 10)), {
    size: "medium",
  });
  const events = fc.array(fc.tuple(fc.nat(), fc.boolean()), { size: "medium" });
  const holds = fc.asyncProperty(times, events, async (seconds, happenings) => {
    const { ask, sent, scheduler, workers, answer } = setUp(1, 3);
    const all = Promise.all(seconds.map((one) => ask(one)));
    for (const [pick, isLost] of happenings) {
      await turn();
      expect(workers.every(({ shards, slots }) => shards.size <= slots)).toBe(true);
      const shard = sent[pick % sent.length];
      if (shard) (isLost ? scheduler.recall.bind(scheduler) : answer)(shard);
    }
    while (scheduler.isBusy()) {
      for (const shard of workers.flatMap(({ shards }) => [...shards])) answer(shard);
      await turn();
    }
    expect((await all).filter(Boolean)).toHaveLength(seconds.length);
  });
  await fc.assert(holds, { seed: 1, numRuns: 50 });
});
