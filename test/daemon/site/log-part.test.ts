import { open } from "node:fs/promises";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { type PartRequest, readLogPart } from "../../../src/daemon/site/log-part.js";
import type { Finding } from "../../../src/report/types.js";
import { sampleFailure } from "../../support/reports.js";
import { scratch, writeFiles } from "../../support/scratch.js";

function reader(log: string) {
  const path = join(writeFiles(scratch(), { log }), "log");
  return async (finding?: Finding, wanted: PartRequest = {}) => {
    const file = await open(path);
    return readLogPart(file, finding, wanted).finally(() => file.close());
  };
}

const FAILURE = sampleFailure({ test: 5, title: "é #1", excerpt: "+ false\nno" });
const HEADER = "expecting success of 0000.5 'é #1': ";
const FILLER = "+ true\n".repeat(200_000);

test.each([
  [HEADER, ["expecting success of 0000.5 'inner': ", "not ok 5 - inner", "+ false", FILLER], {}],
  ["not ok 5 - é \\#1", ["ok 4 - é #1", "not ok 55 - other", "+ false"], {}],
  ["* FAIL 5: é #1", ["*   ok 4: é #1"], {}],
  [" FAIL   é #1", [" PASS   é #1"], {}],
  ["+ false", ["not ok 5 - é #1"], { rule: "leak", test: null, title: null, line: null }],
])("a log opens at %j", async (line, before, fields) => {
  const part = await reader([...before, line, FILLER].join("\n"))({ ...FAILURE, ...fields });
  expect(part.lines[part.failure as number]).toBe(line);
});

test("the log of a script that hangs opens at its end, and nothing is marked for a linter that left no sign", async () => {
  const read = reader(`+ false\n${FILLER}+ sleep 999\n`);
  const part = await read({ ...FAILURE, test: null, title: null });
  expect(part.lines[part.failure as number]).toBe("+ sleep 999");
  expect(await read({ ...FAILURE, kind: "lint", test: null, excerpt: null })).toMatchObject({
    start: 0,
    failure: null,
  });
  expect(await reader("")(FAILURE)).toEqual({ lines: [], start: 0, end: 0, size: 0, failure: null });
});

test("a test's header is found across the pieces in which a log is read", async () => {
  for (const offset of [20, 26, 30, 34]) {
    const part = await reader(`${"x".repeat(2 ** 20 - offset)}\n${HEADER}\n${FILLER}`)(FAILURE);
    expect(part.lines[part.failure as number]).toBe(HEADER);
  }
});

test("paging both ways from the failure shows all of a log once, however long its lines", async () => {
  const lines = fc.array(fc.oneof(fc.nat(3), fc.nat(60_000), fc.nat(300_000)), { maxLength: 8 });
  const text = (lengths: number[]) => lengths.map((length, at) => `${String(at).repeat(length)}\n`).join("");
  const property = fc.asyncProperty(lines, lines, async (before, after) => {
    const log = `${text(before)}not ok 5 - it\n${text(after)}`;
    const read = reader(log);
    const parts = [await read(FAILURE)];
    expect(parts[0].lines[parts[0].failure as number]).toBe("not ok 5 - it");
    while (parts[0].start > 0) parts.unshift(await read(FAILURE, { to: parts[0].start }));
    for (let end = parts.at(-1).end; end < log.length; end = parts.at(-1).end) {
      parts.push(await read(FAILURE, { from: end }));
    }
    const shown = parts.map((part) => part.lines.join("\n") + (log[part.end - 1] === "\n" ? "\n" : ""));
    expect(shown.join("") === log).toBe(true);
    expect((await read(FAILURE, { from: log.length + 9, to: 3 })).lines).toEqual([]);
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});
