import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { followLine } from "../../../src/repo/follow-line.js";
import { codeLines, outlineC } from "../../../src/select/c/outline.js";
import { assignVariants } from "../../../src/select/coverage/assign-variants.js";
import { CoverageIndex } from "../../../src/select/coverage/index/coverage-index.js";
import {
  decodeIndex,
  encodeIndex,
  type IndexData,
  MAX_INDEX_BYTES,
} from "../../../src/select/coverage/index/file-format.js";
import { ReachTable } from "../../../src/select/coverage/index/reach-table.js";
import { add, members } from "../../../src/select/coverage/index/run-set.js";
import { Ranking } from "../../../src/select/coverage/ranking.js";
import { chooseSample } from "../../../src/select/coverage/sample.js";
import { InputError } from "../../../src/util/errors.js";

/** Runs are "script" or "script variant", with their seconds; each line is the runs that reach it. */
function indexOf(seconds: Record<string, number>, reach: string[][], sample: string[] = []): IndexData {
  const names = Object.keys(seconds);
  const runs = names.map((name) => {
    const [script, variant = "default"] = name.split(" ");
    return { script, variant, seconds: seconds[name], outcome: "passed" as const };
  });
  const sets = reach.map((reaching) => {
    const set = Buffer.alloc(Math.ceil(runs.length / 8));
    for (const name of reaching) add(set, names.indexOf(name));
    return set;
  });
  const variants = [...new Set(runs.map(({ variant }) => variant))];
  const about = { commit: "a".repeat(40), profile: "p", made: 0, programs: [] };
  return {
    header: { ...about, variants, runs, sample, files: [["a.c", reach.length]], sets: sets.length },
    lines: Buffer.from(Uint32Array.from(reach.flatMap((_, at) => [at + 1, at])).buffer),
    sets: Buffer.concat(sets),
  };
}

describe("the file", () => {
  const data = indexOf({ a: 1, b: 2 }, [["a"], ["a", "b"]]);
  const withHeader = (fields: object) => encodeIndex({ ...data, header: { ...data.header, ...fields } });
  const bomb = () =>
    Buffer.concat([Buffer.from("patchtap index 1\n"), gzipSync(Buffer.alloc(MAX_INDEX_BYTES + 1))]);

  test("is read back", () => expect(decodeIndex(encodeIndex(data), "f")).toEqual(data));

  test.each<[string, () => Buffer, string]>([
    ["something else", () => Buffer.from("<html>"), "is not a coverage index"],
    ["a later format", () => Buffer.from("patchtap index 2\n"), "of format 2"],
    ["a path for a commit", () => withHeader({ commit: "../../x" }), "damaged"],
    ["escapes in a name", () => withHeader({ profile: "\x1b[2J" }), "damaged"],
    ["more lines than it has", () => withHeader({ files: [["a.c", 2 ** 40]] }), "damaged"],
    ["a set that it lacks", () => encodeIndex({ ...data, lines: Buffer.alloc(16, 9) }), "damaged"],
    ["too much to unpack", bomb, "damaged"],
  ])("is refused with %s", (_, bytes, message) => {
    expect(() => decodeIndex(bytes(), "f")).toThrow(message);
  });

  test("with any byte changed is read, or refused as bad input", () => {
    const body = Buffer.concat([Buffer.from(`${JSON.stringify(data.header)}\n`), data.lines, data.sets]);
    const property = fc.property(fc.nat(body.length - 1), fc.nat(255), (at, byte) => {
      const bytes = Buffer.concat([
        Buffer.from("patchtap index 1\n"),
        gzipSync(Buffer.from(body).fill(byte, at, at + 1)),
      ]);
      try {
        const index = new CoverageIndex(decodeIndex(bytes, "f"));
        for (const set of index.linesOf("a.c").values()) index.runsIn(set);
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

describe("the outline of C", () => {
  test.each([
    ["static int f(int a,\n\t     int b)\n{\n\treturn '}';\n}", "function f"],
    [
      '__attribute__((format (printf, 1, 2)))\nvoid say(const char *s, ...) { puts("/* {"); }',
      "function say",
    ],
    [
      "void f(void)\n{\n#ifdef A\n\tif (a) {\n#else\n\tif (b) {\n#endif\n\t}\n}\nint x;",
      "function f; data x",
    ],
    ["void f(int a)\n\n{\n#if A\n{\n\ta++;\n}\n#endif\n\treturn;\n}", "function f"],
    ["void f(void)\n{\n#if A\n{\n}\n#else\n{\n}\n#endif\n\treturn;\n}", "function f"],
    ["PATH_FUNC(a)\n#define B \\\n\t1\nint c = 1;", "prototype; macro B; data c"],
    ['define_list(slots, {"plain"});', "prototype"],
    ["#define A(x) \\\n\tdo { \\\n\t} while (0)\n#include <a.h>", "macro A; directive"],
    ['static struct {\n\tint a;\n} table[N + 1] = {\n\t{ "=" },\n};', "data table"],
    ["struct s one = { 0 };\nint a, *b;\nvoid (*hook)(int);", "data one; data a b; data hook"],
    ["typedef struct s {\n\tint a;\n} s_t;\ntypedef int (*fn)(void);", "type s s_t; type fn"],
    ['static PATH_FUNC(a, "b")\nint f(void);\nextern int x;', "prototype; prototype; prototype"],
  ])("of %j", (source, expected) => {
    const items = outlineC(codeLines(source));
    expect(items.map(({ kind, names }) => [kind, ...names].join(" ")).join("; ")).toBe(expected);
  });

  test("of any text keeps its lines, in items that do not overlap", () => {
    const piece = fc.constantFrom(..."{ } ( ) ; = \" ' \\ /* */ // # a \n \n \n \t".split(" "));
    const property = fc.property(fc.array(piece, { maxLength: 60 }), (pieces) => {
      const code = codeLines(pieces.join(""));
      expect(code).toHaveLength(pieces.join("").split("\n").length + 1);
      const items = outlineC(code);
      for (const [at, { first }] of items.entries()) expect(first).toBeGreaterThan(items[at - 1]?.last ?? 0);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});

test("a line is followed past an insertion, a replacement and a deletion", () => {
  const hunks = [
    { oldStart: 1, oldCount: 0, newStart: 2, newCount: 2 },
    { oldStart: 3, oldCount: 1, newStart: 5, newCount: 1 },
    { oldStart: 5, oldCount: 2, newStart: 6, newCount: 0 },
  ];
  const followed = [1, 2, 3, 4, 5, 6, 7].map((line) => followLine(line, hunks));
  expect(followed.map(({ line, intact }) => (intact ? line : null))).toEqual([1, 4, null, 6, null, null, 7]);
});

test("the sample takes what adds most for its time, and stays small", () => {
  const reach = [...Array(5).fill(["a", "twin"]), ["b"], ["b"], ["long"]];
  expect(chooseSample(new CoverageIndex(indexOf({ a: 1, twin: 1.1, b: 1, long: 50 }, reach)))).toEqual([
    "a",
    "b",
  ]);
});

describe("in a long suite", () => {
  const seconds = { s1: 4, s2: 4, like: 20, unlike: 1, slow: 9, "s1 table": 4, "s2 table": 4 };
  const reach = [["s1 table"], ["s1", "like"], ["s1", "s2", "unlike", "slow", "s1 table", "s2 table"]];
  const index = new CoverageIndex(indexOf(seconds, reach, ["s1", "s2"]));
  function runsFor(line: number, planned = ["default", "table"], everywhere = false) {
    const ranking = new Ranking(index, new Set(index.scripts.keys()), new Map());
    ranking.addImpacts([{ set: index.set(line), weight: 1, selects: "all", reason: "r", path: "a.c" }]);
    const chosen = ranking.ordered().map(({ script, variants }) => {
      return { script, reason: "r", own: false, seconds: ranking.seconds(script), variants: [...variants] };
    });
    const { scripts, remarks, details } = assignVariants(chosen, index, planned, everywhere);
    return [
      ...scripts.map(({ script, variants }) => `${script}: ${variants ?? "all"}`),
      ...details,
      ...remarks,
    ];
  }

  test("a variant's own code gets scripts from outside the sample, in that variant", () => {
    expect(runsFor(0).slice(0, -1)).toEqual(["s1: all", "like: table"]);
  });

  test("the quick run first and everywhere, and the report is told of the rest", () => {
    expect(runsFor(2)).toEqual([
      "unlike: all",
      "s1: all",
      "s2: all",
      "slow: default",
      expect.stringContaining("one script of 4"),
    ]);
  });

  test("matches by name that the index rules out do not weaken one that it lacks", () => {
    const ranking = new Ranking(index, new Set([...index.scripts.keys(), "new"]), new Map());
    const named = (script: string) => ({ script, cause: "name" as const, reason: "named", distance: 0 });
    ranking.addCandidates(["new", "s1", "s2", "like", "unlike"].map(named), ({ script }) => script === "new");
    ranking.credit(["slow"], 0.2, "reaches");
    expect(ranking.ordered().map(({ script }) => script)).toEqual(["new", "slow"]);
  });

  test("no script is spared a variant that was asked for, or that the index has not seen", () => {
    expect(runsFor(2, undefined, true)).toContain("slow: all");
    expect(runsFor(2, ["default", "table", "leaks"])).toContain("slow: default,leaks");
  });
});

test("the reach table gives each row the runs that reached it, whenever the row was added", () => {
  const step = fc.record({
    newRows: fc.nat(2),
    picks: fc.array(fc.nat(), { maxLength: 8 }),
    idle: fc.nat(40),
  });
  const property = fc.property(fc.array(step, { maxLength: 40, size: "max" }), (steps) => {
    const table = new ReachTable();
    const expected: number[][] = [];
    let run = 0;
    for (const { newRows, picks, idle } of steps) {
      for (let n = 0; n < newRows; n++) expected[table.addRow()] = [];
      const rows = expected.length === 0 ? [] : [...new Set(picks.map((pick) => pick % expected.length))];
      for (const row of rows) expected[row].push(run);
      table.addRun(rows);
      for (let n = 0; n < idle; n++) table.addRun([]);
      run += 1 + idle;
    }
    expect(expected.map((_, row) => members(table.runsOf(row)))).toEqual(expected);
  });
  fc.assert(property, { seed: 7, numRuns: 200 });
});
