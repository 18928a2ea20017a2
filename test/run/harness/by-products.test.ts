import fc from "fast-check";
import { afterEach, expect, it, vi } from "vitest";
import { CostMeter } from "../../../src/run/harness/cost-meter.js";
import { VerboseLog } from "../../../src/run/harness/verbose-log.js";

afterEach(() => void vi.useRealTimers());

const logOf = (body: string, ...trace: string[]) =>
  new VerboseLog([`expecting success of 0001.1 'a': \n\t${body}\n`, ...trace].join("\n"));

it("lays a complaint to the command that made it, wherever in a pipeline", () => {
  const log = logOf('sed "s|a|b" in |\n\tsort >out', "+ sed s|a|b in", "+ sort", "sed: unterminated");
  expect(log.complaints(1, new Set())).toEqual([
    { test: 1, text: "sed: unterminated", statement: 'sed "s|a|b" in' },
  ]);
});

it("lays one from inside a helper to its call", () => {
  const log = logOf("! is_linked dir", "+ is_linked dir", "+ find dir/objects", "find: no such file");
  expect(log.complaints(1, new Set())).toMatchObject([{ statement: "! is_linked dir" }]);
});

it("passes over prerequisites, lines from outside the test, and what other programs say", () => {
  const prerequisite = [
    "checking prerequisite: X",
    "+ x",
    "./t.sh: 1: x: not found",
    "prerequisite X not satisfied",
  ];
  const stray = "./t.sh: 9: y: not found";
  const log = logOf("cat err", "+ cat err", "sed: unterminated", stray, ...prerequisite);
  expect(log.complaints(1, new Set([stray]))).toEqual([]);
});

it("quotes only lines of the log, and few, whatever it holds", () => {
  const line = fc.oneof(
    fc.string(),
    fc.string().map((text) => `+ sed ${text}`),
    fc.string().map((text) => `sed: ${text}`),
  );
  const holds = (body: string, trace: string[]) => {
    const found = logOf(body, "+ :", ...trace).complaints(1, new Set());
    return found.length <= 10 && found.every(({ text }) => trace.includes(text));
  };
  fc.assert(fc.property(fc.string(), fc.array(line, { maxLength: 40, size: "max" }), holds), { seed: 1 });
});

it("charges a test for its work, its disk and the sleep that it asked for, and not for a busy machine", () => {
  vi.useFakeTimers({ toFake: ["performance"] });
  const meter = new CostMeter();
  const after = (seconds: number, worked: number, diskBytes: number, results: string) => {
    vi.advanceTimersByTime(1000 * seconds);
    meter.sample({ processorMilliseconds: 1000 * worked, diskBytes });
    for (const character of results) meter.read(character);
  };
  after(30, 2, 5e6, "ok 1 - starved\n");
  after(20, 3, 9e6, "# ok 9\nok 2 - sleeps\n");
  after(1, 3, 9e6, "ok 3 - leaves a sleeper behind\n");
  expect(meter.costs((test) => [0, 0, 10, 100][test])).toEqual([
    { test: 1, seconds: 2, bytes: 5e6 },
    { test: 2, seconds: 11, bytes: 4e6 },
    { test: 3, seconds: 1, bytes: 0 },
  ]);
  expect(logOf("", "+ sleep 3", "+ echo sleep 4", "++ sleep 0.5").sleep(1)).toBe(3.5);
});
