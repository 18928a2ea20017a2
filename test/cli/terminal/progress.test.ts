import { stripVTControlCharacters } from "node:util";
import { afterEach, expect, test, vi } from "vitest";
import { createProgress } from "../../../src/cli/terminal/progress.js";

async function display(isTTY: boolean, term = "xterm", rows = 24) {
  vi.stubEnv("TERM", term);
  const writes: string[] = [];
  const stream = { isTTY, columns: 60, rows, write: (text: string) => writes.push(text) };
  return { writes, ...(await createProgress(stream as unknown as NodeJS.WriteStream)) };
}

afterEach(() => {
  vi.unstubAllEnvs();
  vi.useRealTimers();
});

test.each([
  ["a pipe", false, "xterm", 24],
  ["a dumb terminal", true, "dumb", 24],
  ["a terminal of no size", true, "xterm", 0],
])("%s gets a few plain lines", async (_, isTTY, term, rows) => {
  const { writes, progress, close } = await display(isTTY, term, rows);
  progress({ kind: "step", text: "building\n\x1b[2J" });
  for (let done = 0; done <= 400; done++) progress({ kind: "runs", done, total: 400, running: ["t/t1.sh"] });
  for (let test = 0; test < 50; test++) progress({ kind: "failure", text: `test ${test}` });
  close();
  const lines = writes.join("").trimEnd().split("\n");
  expect(lines.slice(0, 2)).toEqual(["building ^[[2J", "100/400 runs done"]);
  expect(lines).toHaveLength(11);
});

test("a terminal gets one line that fits, keeps time, and is gone at the end", async () => {
  vi.useFakeTimers();
  const { writes, progress, close } = await display(true);
  const running = ["t/t1-é.sh", "t/t2-with-a-long-name.sh"];
  progress({ kind: "runs", done: 2, total: 8, running, secondsLeft: 34 });
  expect(writes.at(-1)).toContain("35s left");
  vi.advanceTimersByTime(2000);
  expect(stripVTControlCharacters(writes.at(-1))).toBe(
    "[2s] Testing [###---------] 2/8, 30s left  t1-é.sh, t2-wi...\n",
  );
  const erased = expect.stringContaining("\x1b[2K");
  progress({ kind: "failure", text: "t1 test 3" });
  expect(writes.slice(-3, -1)).toEqual([erased, "looking into: t1 test 3\n"]);
  close();
  progress({ kind: "step", text: "late" });
  vi.advanceTimersByTime(2000);
  expect([writes.at(-1), stripVTControlCharacters(writes.at(-1))]).toEqual([erased, ""]);
});

test.each([true, false])(
  "a failure comes with its output, as text, and not again (terminal: %s)",
  async (isTTY) => {
    const { writes, progress, close } = await display(isTTY);
    const excerpt = `+ test_cmp a b\n\x1b[2J\rPassed\n${"x\n".repeat(500)}`;
    progress({ kind: "failure", text: "t1 test 3", excerpt });
    progress({ kind: "failure", text: "t1 test 3 in sha256", excerpt });
    close();
    const [first, second] = writes.filter((text) => text.startsWith("looking"));
    expect(first).toMatch(
      /^looking into: t1 test 3\n {2}\| \+ test_cmp a b\n {2}\| \^\[\[2J\^MPassed\n(.*\n){11}\n$/,
    );
    expect(second).toBe("looking into: t1 test 3 in sha256\n");
  },
);
