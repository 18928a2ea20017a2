import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { Budget } from "../../src/engine/budget.js";
import { Unknown } from "../../src/engine/outcome.js";
import { Tasks, URGENCY } from "../../src/engine/tasks.js";
import { BotError, TransientError } from "../../src/util/errors.js";
import { fakeExecutor, ran } from "../support/fake-executor.js";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const RECIPE = { command: "make", env: {}, sanitizer: false };
const LATE = new Unknown("time", "late");

/** On a fake clock, a script "a3" takes three seconds, and a commit builds in one if its name is long. */
function machine(jobs: number, budget = new Budget(), after?: Tasks) {
  const started: string[] = [];
  const began = performance.now();
  const work = (name: string, seconds: number, signal?: AbortSignal) => {
    started.push(`${name}@${Math.round((performance.now() - began) / 1000)}`);
    return new Promise((resolve, reject) => {
      setTimeout(resolve, 1000 * seconds);
      signal?.addEventListener("abort", () => reject(signal.reason));
    });
  };
  const built = new Map();
  const executor = fakeExecutor({
    jobs,
    async build(commit) {
      if (commit.length > 1 && !built.has(commit)) built.set(commit, work(commit, 1));
      await built.get(commit);
      return commit === "broken" ? { output: "error", stopped: null } : null;
    },
    async run({ script, signal, onSleep }) {
      if (script.startsWith("z")) onSleep(true);
      if (script.startsWith("lost")) throw new BotError("the sandbox was killed");
      if (script.startsWith("gone")) throw new TransientError("no workers");
      await work(script, Number(script.slice(1)), signal);
      return ran({ a: "pass" });
    },
  });
  const tasks = Tasks.on(executor, budget, after);
  const run = (script: string, priority = 1, { commit = "c", alone = false, ...terms } = {}) =>
    tasks.with({ priority: [priority], ...terms }).script({ commit, script, env: {}, recipe: RECIPE, alone });
  const order = async () => {
    await vi.runAllTimersAsync();
    return started.join(" ");
  };
  return { tasks, run, order };
}

it.each([
  [
    "by priority, and else in order",
    2,
    [
      ["a2", 3],
      ["b2", 2],
      ["c1", 1],
      ["d1", 2],
    ],
    "c1@0 b2@0 d1@1 a2@2",
  ],
  [
    "one that is to be alone waits for all, and holds up all",
    2,
    [
      ["a2", 1],
      ["b1", 2, { alone: true }],
      ["c1", 3],
    ],
    "a2@0 b1@2 c1@3",
  ],
  [
    "a sleeping script lends its core, to half as many again",
    2,
    [["z5"], ["z6"], ["a1"], ["b1"]],
    "z5@0 z6@0 a1@0 b1@1",
  ],
  ["with one core, nothing starts beside a sleeping script", 1, [["z5"], ["a1"]], "z5@0 a1@5"],
  [
    "a task runs once, as early as any asker wants",
    1,
    [
      ["a1", 3],
      ["b1", 2],
      ["a1", 1],
    ],
    "a1@0 b1@1",
  ],
  [
    "builds of one kind go in turn, each before its runs, and a failed one blocks only its own",
    2,
    [
      ["a1", 1, { commit: "broken" }],
      ["b1", 2, { commit: "good" }],
      ["c1", 3, { commit: "good" }],
    ],
    "broken@0 good@1 b1@2 c1@2",
  ],
  [
    "what is not wanted is not built either",
    1,
    [["a1", 1, { commit: "good", whyNot: () => "no" }], ["b1"]],
    "b1@0",
  ],
])("%s", async (_, jobs, asks, expected) => {
  const { run, order } = machine(jobs);
  for (const ask of asks) void run(...ask);
  expect(await order()).toBe(expected);
});

it("gives a core that comes free to the rerun that its result calls for", async () => {
  const { run, order } = machine(1);
  void run("a1", 1).then(() => run("b1", 0));
  void run("c9", 2);
  expect(await order()).toBe("a1@0 b1@1 c9@2");
});

it("keeps reserved cores from less urgent work, however long the next round takes to ask", async () => {
  const { tasks, run, order } = machine(2);
  const release = tasks.with({ priority: [0] }).reserve(8);
  void run("c9", 2);
  setTimeout(() => run("a1", 0).then(release), 3000);
  expect(await order()).toBe("a1@3 c9@4");
});

it("gives a later stage the cores that the first leaves, ahead of work for idle cores", async () => {
  const first = machine(1);
  const second = machine(1, new Budget(), first.tasks);
  void Promise.all([second.run("t1", 0), first.run("a2", URGENCY.spare), first.run("i1", URGENCY.idle)]);
  expect([await first.order(), await second.order()]).toEqual(["a2@0 i1@3", "t1@2"]);
});

it("ends what runs and drops what waits when a budget ends, and runs it anew for another asker", async () => {
  const whole = new Budget();
  const { run, order } = machine(1, whole);
  const budget = whole.child().cap(2000, LATE).child();
  const outcomes = Promise.all([run("a9", 1, { budget }), run("b1", 2, { budget }), run("a9", 3)]);
  expect(await order()).toBe("a9@0 a9@2");
  expect(await outcomes).toMatchObject([LATE, LATE, { problem: null }]);
});

it("says why a task was not run", async () => {
  const { run, order } = machine(1);
  const outcomes = Promise.all([
    run("a1", 1, { commit: "broken" }),
    run("lost"),
    run("b1", 1, { whyNot: () => "no" }),
    run("c1"),
  ]);
  await order();
  expect((await outcomes).map(({ cause }) => cause)).toEqual(["unbuilt", "trouble", "declined", undefined]);
});

it("ends all work on trouble that is no single task's, and throws that when it is closed", async () => {
  const { tasks, run, order } = machine(1);
  void Promise.all([run("gone", 1), run("a1", 2)]);
  expect(await order()).toBe("");
  await expect(tasks.close()).rejects.toThrow("no workers");
});
