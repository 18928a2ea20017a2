import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { tap } from "../../../src/run/harness/dialects/tap.js";
import { readResult } from "../../../src/run/harness/result.js";

function run(
  output: string,
  { status = 0, program = false, log = "", stopped = null as null | object } = {},
) {
  const outcome = { status, output, stopped, seconds: 1 } as Parameters<typeof readResult>[0];
  return readResult(outcome, { output, program, log: () => log }, tap);
}

describe("results", () => {
  it("reads each form that the shell harness prints", () => {
    const { cases, problem } = run(
      [
        "ok 1 - plain",
        "ok 2 # skip needs (a) tool (missing GPG of GPG,PERL)",
        "not ok 3 - known # TODO known breakage",
        "ok 4 - mended # TODO known breakage vanished",
        "# passed all remaining 2 test(s)",
        "1..4",
      ].join("\n"),
    );
    expect(problem).toBeNull();
    expect(cases).toEqual([
      { number: 1, title: "plain", outcome: "pass" },
      { number: 2, title: "needs (a) tool", outcome: "skip", reason: "missing GPG of GPG,PERL" },
      { number: 3, title: "known", outcome: "broken" },
      { number: 4, title: "mended", outcome: "fixed" },
    ]);
  });

  it.each(["strip # skip lines", "strip # SKIP lines", "a # TODO note", "# skip", "#1"])(
    "takes %j for a title, not a directive",
    (title) => {
      const { cases } = run(`not ok 1 - ${title}\nok 2 - ${title}\n1..2\n`, { status: 1 });
      expect(cases).toMatchObject([
        { title, outcome: "fail" },
        { title, outcome: "pass" },
      ]);
    },
  );

  it("reads a compiled test's directives and diagnostics", () => {
    const output = [
      "TAP version 13",
      '# check "a == b" failed at t/x.c:7',
      "not ok 1 - comments first",
      "not ok 2 - block after",
      "    ---",
      "    reason: differs",
      "ok 3 - idle # SKIP no network",
      "not ok 4 - later # TODO",
      "1..4",
    ].join("\n");
    const { cases } = run(output, { status: 1, program: true });
    expect(cases.map(({ outcome }) => outcome)).toEqual(["fail", "fail", "skip", "broken"]);
    expect(cases[0]?.excerpt).toContain("t/x.c:7");
    expect(cases[1]?.excerpt).toContain("reason: differs");
    expect(cases[2]?.reason).toBe("no network");
  });

  it("keeps the reason of a script that skips itself, or its rest", () => {
    expect(run("1..0 # SKIP no svn\n")).toMatchObject({ problem: null, skippedRest: "no svn" });
    expect(run("ok 1 - a\n# SKIP no web server\n1..1\n")).toMatchObject({ skippedRest: "no web server" });
  });
});

describe("what is no pass", () => {
  it.each([
    ["Initialized a repository", "Initialized a repository"],
    ["", "(an empty line)"],
  ])("the line %j among the results, once the script asks for strict TAP", (line, excerpt) => {
    const rest = `ok 1 - a\n${line}\n# a comment\n1..1\n`;
    expect(run(`TAP version 13\n${rest}`).problem).toBeNull();
    expect(run("TAP version 13\npragma +strict\nok 1 - a\n1..1\n").problem).toBeNull();
    expect(run(`TAP version 13\npragma +strict\n${rest}`).problem).toMatchObject({ excerpt, visible: false });
  });

  it.each([
    ["", 0, "before its first test"],
    ["ok 1 - a\n", 0, "after test 1, with no plan"],
    ["ok 1 - a\n1..2\n", 0, "planned 2 tests and ran 1"],
    ["1..1\nok 1 - a\n1..1\n", 0, "more than one plan"],
    ["ok 1 - a\n1..2\nok 2 - b\n", 0, "between tests"],
    ["ok 1 - a\nok 3 - b\n1..2\n", 0, "test 3 in place of test 2"],
    ["1..1\nok 1 - a\nBail out! no disk\n", 0, "bailed out: no disk"],
    ["ok 1 - a\n1..1\n", 2, "exited with status 2"],
    ["ok 1 - a\n1..1\n", 139, "SIGSEGV"],
    ["ok 1 - a # TODO known breakage vanished\n1..1\n", 1, "vanished"],
  ])("%j with status %i", (output, status, text) => {
    expect(run(output, { status }).problem?.text).toContain(text);
  });

  it("names the test in which a script was stopped", () => {
    const log = "expecting success of 0001.2 'spins': \n\tgit fsck\n\n+ git fsck\n";
    const stopped = { limit: "time", text: "timed out after 5m" };
    expect(run("ok 1 - a\n", { status: -1, log, stopped }).problem).toMatchObject({
      kind: "timeout",
      test: { number: 2, title: "spins" },
      excerpt: "+ git fsck",
    });
  });
});

describe("properties", () => {
  const title = fc.string({
    unit: fc.constantFrom(..."ab #()-\\'é", "skip", "SKIP", "TODO", "ok 1", "1..2"),
  });
  const outcome = fc.constantFrom("pass", "fail", "skip", "broken", "fixed");
  const suite = fc.array(fc.record({ title, outcome }), { minLength: 1 });
  const print = (tests: { title: string; outcome: string }[]) =>
    tests.map(({ title, outcome }, index) => {
      const n = index + 1;
      return {
        pass: `ok ${n} - ${title}`,
        fail: `not ok ${n} - ${title}\n#\tok ${n}`,
        skip: `ok ${n} # skip ${title} (missing X)`,
        broken: `not ok ${n} - ${title} # TODO known breakage`,
        fixed: `ok ${n} - ${title} # TODO known breakage vanished`,
      }[outcome];
    });

  it("reads back whatever the harness prints", () => {
    const property = fc.property(suite, (tests) => {
      const { cases, problem } = run([...print(tests), `1..${tests.length}`].join("\n"));
      expect(problem).toBeNull();
      expect(cases.map(({ title, outcome }) => ({ title, outcome }))).toEqual(tests);
    });
    fc.assert(property, { seed: 1 });
  });

  it("never passes output that is cut short", () => {
    const property = fc.property(suite, fc.nat(), (tests, at) => {
      const whole = [...print(tests), `1..${tests.length}`].join("\n");
      expect(run(whole.slice(0, at % whole.length)).problem).not.toBeNull();
    });
    fc.assert(property, { seed: 2 });
  });
});
