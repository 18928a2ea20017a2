import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { DIALECTS } from "../../../src/run/harness/dialects/index.js";
import { readResult } from "../../../src/run/harness/result.js";

type Name = keyof typeof DIALECTS;

function read(name: Name, lines: string[], status = 0, log: string[] = []) {
  const output = lines.map((line) => `${line}\n`).join("");
  const transcript = { output, program: false, log: () => log.join("\n") };
  return readResult({ status, output, stopped: null, seconds: 0 }, transcript, DIALECTS[name]);
}

const brief = ({ cases }) => cases.map(({ outcome, title }) => `${outcome}: ${title}`);

function counts(success: number, failed = 0, broken = 0, fixed = 0) {
  const total = success + failed + broken + fixed;
  return Object.entries({ success, fixed, broken, failed, total }).map(
    ([name, n]) => `# count: ${name} ${n}`,
  );
}

const PASSING: Record<Name, (titles: string[]) => string[]> = {
  tap: (titles) => [...titles.map((title, at) => `ok ${at + 1} - ${title}`), `1..${titles.length}`],
  classic: (titles) => [
    ...titles.map((title, at) => `*   ok ${at + 1}: ${title}`),
    `* passed all ${titles.length} test(s)`,
  ],
  notmuch: (titles) => [...titles.map((title) => ` PASS   ${title}`), ...counts(titles.length)],
  automake: (titles) => [
    ...titles.map((title, at) => `PASS: a.t ${at + 1} - ${title}`),
    `# TOTAL: ${titles.length}`,
  ],
};

describe.each(Object.keys(PASSING) as Name[])("%s", (name) => {
  const word = fc.constantFrom("ok", "FAIL", "1:", "#", "*", "-", "(x)", "é", "PASS:", "2", "not ok");
  const titles = fc.array(
    fc.array(word, { minLength: 1, maxLength: 5 }).map((words) => words.join(" ")),
    { minLength: 1, maxLength: 6 },
  );

  it("gives back the titles of a whole run", () => {
    const property = fc.property(titles, (wanted) => {
      const result = read(name, PASSING[name](wanted));
      expect(result.problem).toBeNull();
      expect(brief(result)).toEqual(wanted.map((title) => `pass: ${title}`));
    });
    fc.assert(property, { seed: 1 });
  });

  it("takes no run that stops early, prints nothing or loses a result for a pass", () => {
    const property = fc.property(titles, fc.nat(), (wanted, pick) => {
      const lines = PASSING[name](wanted);
      expect(read(name, lines.slice(0, pick % lines.length)).problem?.kind).toBe("incomplete");
      expect(read(name, lines.toSpliced(pick % wanted.length, 1)).problem?.kind).toBe("incomplete");
    });
    fc.assert(property, { seed: 2, examples: [[["a"], 0]] });
  });

  it("takes no bad status for a pass", () => {
    expect(read(name, PASSING[name](["a"]), 1).problem?.kind).toBe("status");
  });
});

describe("classic", () => {
  it("reads each outcome, and what follows a failure", () => {
    const diff = [
      "--- expect\t2026-01-01 00:00:00",
      "+++ output\t2026-01-01 00:00:00",
      "@@ -1 +1 @@",
      "-a",
      "+b",
    ];
    const result = read(
      "classic",
      [
        ...["*   ok 1: a", "* FAIL 2: b", "list all", ...diff, "* skip 3: c", "*   still broken 4: d"],
        ...["*   FIXED 5: e", "* fixed 1 known breakage(s)", "* still have 1 known breakage(s)"],
        "* failed 1 among remaining 4 test(s)",
      ],
      1,
    );
    expect(brief(result)).toEqual(["pass: a", "fail: b", "skip: c", "broken: d", "fixed: e"]);
    expect(result.problem).toBeNull();
    expect(result.cases[1]?.excerpt).toBe("list all\n--- expect\n+++ output\n@@ -1 +1 @@\n-a\n+b");
  });

  it("says why a script ended, or skipped itself", () => {
    expect(read("classic", ["*   ok 1: a", "FATAL: Unexpected exit with code 2"], 1).problem).toMatchObject({
      text: "ended after test 1, with no summary",
      excerpt: "FATAL: Unexpected exit with code 2",
    });
    expect(read("classic", ["* skip all tests in t1", "* passed all 0 test(s)"])).toMatchObject({
      problem: null,
      skippedRest: "skip all tests in t1",
    });
  });

  it("does not believe a summary that hides a failure", () => {
    expect(read("classic", ["* FAIL 1: a", "* passed all 1 test(s)"]).problem?.text).toMatch(
      /counted 0 fail/,
    );
  });
});

describe("notmuch", () => {
  it("reads each outcome, with a failure's diff and a skip's reason", () => {
    const result = read(
      "notmuch",
      [
        ...["", "T001-a: Testing a", " PASS   a", " FAIL   b", "\t--- x\t2026-01-01", "\t+++ y\t2026-01-01"],
        ...["\t PASS   in a diff", "warning", " BROKEN c", "\t-known", " FIXED  d"],
        ...[" missing prerequisites: gdb(1)", " SKIP   e", ...counts(1, 1, 1, 1)],
      ],
      1,
    );
    expect(brief(result)).toEqual(["pass: a", "fail: b", "broken: c", "fixed: d", "skip: e"]);
    expect(result.problem).toBeNull();
    expect(result.cases[1]?.excerpt).toBe("--- x\n+++ y\n PASS   in a diff\nwarning");
    expect(result.cases[4]?.reason).toBe("missing gdb(1)");
  });

  it("finds a result after output that lacks its newline", () => {
    const result = read("notmuch", [" BROKEN a", "no newline PASS   b", ...counts(1, 0, 1)]);
    expect([result.problem, brief(result)]).toEqual([null, ["broken: a", "pass: b"]]);
  });

  it("reads a script that is skipped whole", () => {
    const lines = [" missing prerequisites: emacs(1)", " SKIP   all tests in T310-emacs", ...counts(0)];
    expect(read("notmuch", lines)).toMatchObject({
      cases: [],
      problem: null,
      skippedRest: "missing emacs(1)",
    });
  });

  it("names the test in which a script died, but not one that had ended", () => {
    const dying = (title: string) => [
      ...[" PASS   a", ` FATAL  ${title}`, ""],
      "Unexpected exit while executing ./T001-a.sh. Exit code 3.",
    ];
    expect(read("notmuch", dying("b"), 1).problem?.test).toEqual({ number: 2, title: "b" });
    expect(read("notmuch", dying("a"), 1).problem).toMatchObject({ kind: "incomplete", test: null });
  });
});

describe("automake", () => {
  it("reads the TAP driver's lines, with excerpts from the log", () => {
    const result = read(
      "automake",
      [
        ...["PASS: a.t 1 - a", "FAIL: a.t 2 - b", "SKIP: a.t 3 # SKIP c (missing X)"],
        ...["XFAIL: a.t 4 - d # TODO known breakage", "XPASS: a.t 5 - e # TODO known breakage vanished"],
        ...["ERROR: a.t - exited with status 1", "=====", "# TOTAL: 6", "# PASS:  1", "FAIL: a.t 2 - b"],
      ],
      2,
      [
        "ok 1 - a",
        "PASS: a.t 1 - a",
        "not ok 2 - b",
        "FAIL: a.t 2 - b",
        "#\t",
        "#\t\tfalse",
        "ok 3 # skip c",
      ],
    );
    expect(brief(result)).toEqual(["pass: a", "fail: b", "skip: c", "broken: d", "fixed: e"]);
    expect(result.problem).toBeNull();
    expect(result.cases[1]?.excerpt).toBe("false");
    expect(result.cases[2]?.reason).toBe("missing X");
  });

  it("reads the plain driver's one line", () => {
    const failed = read("automake", ["FAIL: a.sh", "# TOTAL: 1"], 2, [
      "no such file",
      "FAIL a.sh (exit status: 1)",
    ]);
    expect(failed.cases).toEqual([{ number: 1, title: "a.sh", outcome: "fail", excerpt: "no such file" }]);
    expect(read("automake", ["SKIP: a.t - no disk", "# TOTAL: 1"])).toMatchObject({
      problem: null,
      skippedRest: "no disk",
    });
  });

  it("takes neither an error nor an empty summary for a pass", () => {
    const lines = ["PASS: a.t 1 - a", "ERROR: a.t - missing test plan", "# TOTAL: 2"];
    expect(read("automake", lines).problem?.text).toBe("ended in an error: missing test plan");
    expect(read("automake", ["# TOTAL: 0"]).problem?.kind).toBe("incomplete");
  });
});

describe("the excerpt from a verbose run", () => {
  const test = { number: 2, title: "b", outcome: "fail" } as const;
  const header = [
    "expecting success: true",
    "ok 1 - a",
    "",
    "expecting success: ",
    "\tmake &&",
    "\tcmp x y",
    "",
  ];
  const failure = ["not ok 2 - b", "#\t", "#\t\tmake &&", "#\t\tcmp x y", "#\t", "", "1..2"];
  const explain = (...lines: string[][]) => DIALECTS.tap.explain?.(lines.flat().join("\n"), test);

  it("is what the test printed, without its body", () => {
    expect(explain(header, ["ok 7 - nested", "x y differ"], failure)).toBe("ok 7 - nested\nx y differ");
  });

  it("starts at the last diff", () => {
    expect(explain(header, ["built", "--- x", "+++ y", "-1", "+2"], failure)).toBe("--- x\n+++ y\n-1\n+2");
  });

  it("is the command that failed, where there is a trace", () => {
    const trace = [
      "+ make",
      "built",
      "+ cmp x y",
      "x y differ",
      "error: last command exited with $?=1",
      "+ rm x",
    ];
    expect(explain(header, trace, failure)).toBe(
      "+ cmp x y\nx y differ\nerror: last command exited with $?=1",
    );
  });

  it("is the body for a silent test or a quiet run, and nothing when the test passed this time", () => {
    expect(explain(header, failure)).toBe("make &&\ncmp x y");
    expect(explain(["ok 1 - a"], failure)).toBe("make &&\ncmp x y");
    expect(explain(header, ["ok 2 - b"])).toBeNull();
  });

  it("is found in the classic form too", () => {
    const lines = [
      "* expecting success: ",
      "\tlist",
      "",
      "no list",
      "* FAIL 2: b",
      "\t",
      "\t\tlist",
      "\t",
      "",
    ];
    expect(DIALECTS.classic.explain?.(lines.join("\n"), test)).toBe("no list");
  });
});
