import { setImmediate as settle } from "node:timers/promises";
import { expect, test } from "vitest";
import { RunSlots } from "../../src/run/run-slots.js";

/** Asks for a turn for each name, of which a capital one wants to be alone. */
function ask(jobs: number, names: string) {
  const slots = new RunSlots(jobs);
  const started = new Map();
  for (const name of names) {
    const action = (onSleep) => new Promise((end, fail) => started.set(name, { onSleep, end, fail }));
    slots.use(name < "a", action).catch(() => {});
  }
  const after = async (name?: string, event?: string, value?: unknown) => {
    if (name) started.get(name)[event](value);
    await settle();
    return [...started.keys()].join("");
  };
  return { slots, after };
}

test("scripts start in order, as others end or throw", async () => {
  const { after } = ask(2, "abcd");
  expect(await after()).toBe("ab");
  expect(await after("b", "end")).toBe("abc");
  expect(await after("a", "fail")).toBe("abcd");
});

test("a sleeping script lends its place until it wakes, to half as many again at most", async () => {
  const { after } = ask(2, "abcde");
  await after();
  expect(await after("a", "onSleep", true)).toBe("abc");
  expect(await after("b", "onSleep", true)).toBe("abc");
  expect(await after("b", "end")).toBe("abcd");
  await after("a", "onSleep", false);
  expect(await after("c", "end")).toBe("abcd");
  expect(await after("d", "end")).toBe("abcde");
});

test("with one job, nothing starts beside a sleeping script", async () => {
  const { after } = ask(1, "ab");
  await after();
  expect(await after("a", "onSleep", true)).toBe("a");
});

test("a script that is to be alone waits for sleepers, and lends nothing", async () => {
  const { after } = ask(2, "aBc");
  await after();
  expect(await after("a", "onSleep", true)).toBe("a");
  expect(await after("a", "end")).toBe("aB");
  expect(await after("B", "onSleep", true)).toBe("aB");
  expect(await after("B", "end")).toBe("aBc");
});

test("it is idle only when all have ended", async () => {
  const { slots, after } = ask(2, "ab");
  let isIdle = false;
  void slots.idle().then(() => {
    isIdle = true;
  });
  await after();
  await after("a", "end");
  expect(isIdle).toBe(false);
  await after("b", "end");
  expect(isIdle).toBe(true);
});
