import { describe, expect, it } from "vitest";
import { addTest, testCase } from "../../support/demo.js";
import { checkShellSeries as check, shellScript as script } from "../../support/shell-series.js";

const [ONE, TWO] = ["t/t1-one.sh", "t/t2-two.sh"];
const replace = (from: string, to: string) => (old: string) => old.replace(from, () => to);
const [usesA, usesB] = [testCase("a works", "test $A = 1"), testCase("b works", "test $B = 1")];
const [breakA, fixA] = [{ "code.sh": replace("A=1", "A=2") }, { "code.sh": replace("A=2", "A=1") }];
const breakB = { "code.sh": replace("B=1", "B=2") };
const idle = { README: "more\n" };

describe("a test is more than its title", () => {
  it.each([
    ["retitled", replace("a works", "something else")],
    ["retitled and edited", (old) => old.replace("a works", "a works well").replace("= 1", "-eq 1")],
    ["retitled and moved", () => script(usesB, testCase("other", "test $A = 1 && echo done"))],
  ])("one that is %s keeps its blame, and is not fixed", async (_, edit) => {
    const base = { [ONE]: script(testCase("a works", "test $A = 1 && echo done"), usesB) };
    const { faults } = await check(base, [breakA, { [ONE]: edit }]);
    expect(faults).toMatchObject([{ patch: 1, onBase: "passes" }]);
    expect(faults[0].later).toBeUndefined();
  });

  it("retitling one that fails on the base is no fault", async () => {
    const report = await check({ [ONE]: script(testCase("red", "false")) }, [
      { [ONE]: replace("red", "crimson") },
    ]);
    expect(report.findings).toMatchObject([{ status: "preexisting", title: "crimson" }]);
  });

  const [green, red] = [testCase("twin", "test $A = 1"), testCase("twin", "test $B = 3")];

  it("deleting a namesake does not shift the base's failure to the series", async () => {
    const report = await check({ [ONE]: script(green, red) }, [{ [ONE]: script(red) }]);
    expect(report.findings).toMatchObject([{ status: "preexisting" }]);
  });

  it("a namesake that is edited to read as another did is still itself", async () => {
    const twins = (...values: number[]) =>
      script(...values.map((value) => testCase("twin", `test $A = ${value}`)));
    const { faults } = await check({ [ONE]: twins(1, 1) }, [
      { [ONE]: twins(9, 1) },
      { ...breakA, [ONE]: twins(1, 2) },
    ]);
    expect(faults).toMatchObject([{ patch: 1, test: 1 }]);
    expect(faults[0].later).toBeUndefined();
  });

  it("deleting a namesake that fails on the base does not excuse the other", async () => {
    const { faults } = await check({ [ONE]: script(red, green) }, [{ [ONE]: script(green) }, breakA]);
    expect(faults).toMatchObject([{ patch: 2, onBase: "passes" }]);
  });

  it.each([
    ["a loop", 'for v in $B $A; do n=$n.; test_expect_success "value $n in $PWD" "test $v = 1"; done'],
    ["a function", 'check () { test_expect_success "$@"; }\ncheck "$PWD" "test $A = 1"'],
  ])("a title that differs in each run, from %s, is followed", async (_, text) => {
    const { faults } = await check({ [ONE]: script(usesB, text) }, [breakA, idle]);
    expect(faults).toMatchObject([{ patch: 1, onBase: "passes" }]);
  });

  it("one that moves to another script takes its history along", async () => {
    const base = { [ONE]: script(usesB, red, usesA), [TWO]: script(usesB) };
    const { findings } = await check(base, [
      breakA,
      { [ONE]: script(usesB), [TWO]: script(usesB, red, usesA) },
    ]);
    expect(findings.filter(({ script }) => script === TWO)).toMatchObject([
      { status: "preexisting", title: "twin" },
      { status: "new", patch: 1, title: "a works" },
    ]);
    expect(findings.some(({ mended }) => mended)).toBe(false);
  });
});

describe("the base has it too only if it is seen there", () => {
  const dies = script(usesB, "exit 1", usesA);
  const goOn = { [ONE]: replace("exit 1", "") };

  it.each([
    ["a later patch", [goOn, breakA], 2],
    ["the same patch", [{ ...goOn, ...breakA }], 1],
  ])("a base that ends early does not excuse a break in %s", async (_, patches, patch) => {
    const { faults, text } = await check({ [ONE]: dies }, patches);
    expect(faults).toMatchObject([{ patch, absence: "unreached" }]);
    expect(text).toContain("On the base, the script ends before this test.");
  });

  it("a failure that the series only uncovers is not judged", async () => {
    const report = await check({ [ONE]: dies, "code.sh": "A=2 B=1\n" }, [goOn]);
    expect(report).toMatchObject({ verdict: "pass", findings: [], unjudged: [{ title: "a works" }] });
  });

  it.each(["setup", "make a file"])("a new test behind the red test %j is not judged", async (title) => {
    const base = { [ONE]: script(usesA, testCase(title, "cp /nowhere input")) };
    const { verdict, text } = await check(base, [{ [ONE]: addTest("new", "cat input") }]);
    expect(verdict).toBe("pass");
    expect(text).toContain("but one failure could not be judged");
    expect(text).toContain(`"new" in ${ONE}: it fails after test 2, "${title}", which fails on the base too`);
  });

  it("but it is judged once it has passed there, or if it needs nothing of the red test", async () => {
    const passed = await check({ [ONE]: script(testCase("setup", "false")) }, [
      { [ONE]: addTest("new", "test $A = 1") },
      breakA,
    ]);
    expect(passed.faults).toMatchObject([{ patch: 2, absence: "new" }]);
    const own = "echo >actual && test -d actual";
    const apart = await check({ [ONE]: script(testCase("red", own)) }, [{ [ONE]: addTest("new", own) }]);
    expect(apart.faults).toMatchObject([{ patch: 1, title: "new" }]);
  });
});

describe("what is known is kept", () => {
  const slowScripts = (count: number) =>
    Object.fromEntries(
      Array.from({ length: count }, (_, n) => [`t/t9${n}-slow.sh`, script(testCase("slow", "sleep 0.5"))]),
    );
  const touchAll = (files) =>
    Object.fromEntries(Object.keys(files).map((path) => [path, (old) => `# x\n${old}`]));

  it("a script that cannot be judged erases neither a failure nor the runs", async () => {
    const base = { [ONE]: script(usesA), [TWO]: script("test $B = 1 && sleep 9", testCase("late", "false")) };
    const config = { limits: { script: "700ms" } };
    const red = await check(base, [{ "code.sh": "A=2 B=2\n" }], { config });
    expect(red).toMatchObject({ verdict: "fail", faults: [{ script: ONE }], unjudged: [{ script: TWO }] });
    const open = await check(base, [breakB], { config });
    expect([open.verdict, open.runs.length]).toEqual(["error", 2]);
  });

  it("a failure is confirmed before a tree-wide edit uses up the time", async () => {
    const base = { [ONE]: script(usesA), ...slowScripts(20) };
    const report = await check(base, [{ ...breakA, ...touchAll(base) }], {
      config: { limits: { series: "6s" } },
    });
    expect(report).toMatchObject({ verdict: "fail", faults: [{ script: ONE, patch: 1 }] });
    expect(report.unrun.at(-1).reason).toBe("the time limit of the series was near");
  });

  it("a confirmed failure stops unlikely scripts", async () => {
    const base = { [ONE]: script(usesA), ...slowScripts(20) };
    const { faults, unrun } = await check(base, [breakA], { quick: true });
    expect(faults).toMatchObject([{ script: ONE }]);
    expect(unrun.at(-1).reason).toBe("the series was already known to fail");
  });

  it("many broken scripts stop the rest", async () => {
    const base = Object.fromEntries(Array.from({ length: 12 }, (_, n) => [`t/t${n}-x.sh`, script(usesA)]));
    const { faults, unrun } = await check(base, [breakA]);
    expect(faults).toHaveLength(8);
    expect(unrun.length).toBeGreaterThanOrEqual(3);
    expect(unrun[0].reason).toBe("the series was already known to fail");
  });

  it("many scripts that fail on the base stop nothing", async () => {
    const base = Object.fromEntries(
      Array.from({ length: 9 }, (_, n) => [`t/t0${n}-x.sh`, script(testCase("red", "false"))]),
    );
    const { faults, unrun } = await check({ ...base, [ONE]: script(usesA) }, [breakA]);
    expect([faults.length, unrun]).toEqual([1, []]);
  });
});

describe("no pass hides a hole", () => {
  it.each([
    [
      "a script",
      script('test $A = 1 || skip_all "no a"', usesB),
      `${ONE}, but the series makes it skip (no a).`,
    ],
    [
      "a test",
      script("a () { test $A = 1; }", "test_expect_success a x true"),
      `"x" in ${ONE}, but the series makes it skip (missing a).`,
    ],
    [
      "a test behind an if",
      script(usesB, "if test $A = 1; then", usesA, "fi"),
      `"a works" in ${ONE}, but the series makes it skip.`,
    ],
  ])("%s that the series makes skip is named", async (_, text, remark) => {
    expect((await check({ [ONE]: text }, [breakA])).remarks).toEqual([`The base runs ${remark}`]);
  });

  it("what the base skips too is not", async () => {
    const base = { [ONE]: script("test_expect_success false x true"), [TWO]: script("skip_all never") };
    expect((await check(base, [breakA])).remarks).toEqual([]);
  });

  it("a new test after the script's end is named", async () => {
    const { skippedOwn } = await check({ [ONE]: script(usesA) }, [{ [ONE]: (old) => `${old}\n${usesB}\n` }]);
    expect(skippedOwn).toEqual([{ script: ONE, title: "b works", reason: "the script never gets there" }]);
  });

  it("a test that a function defines is not taken for one that never ran", async () => {
    const text = 'check () {\n\ttest_expect_success "$1" true\n}\ncheck "it works"';
    const { skippedOwn } = await check({ [ONE]: script(usesA) }, [{ [ONE]: script(usesA, text) }]);
    expect(skippedOwn).toEqual([]);
  });

  it("a unit test that its program lacks is named", async () => {
    const profile = { select: { units: [{ source: "^t/u-(.*)[.]c$", program: "t/units" }] } };
    const base = {
      [ONE]: script(usesA),
      "t/units": "echo 'ok 1 - string_list::works'; echo 1..1",
      "t/u-string-list.c": "1\n",
    };
    const { skippedOwn } = await check(base, [{ "t/u-string.c": "2\n", "t/u-string-list.c": "3\n" }], {
      profile,
    });
    expect(skippedOwn).toMatchObject([{ script: "t/u-string.c", title: null }]);
  });

  it.each([
    ["code", breakA, fixA],
    [
      "harness",
      { "t/test-lib.sh": replace("count=0", "exit 1; count=0") },
      { "t/test-lib.sh": replace("exit 1; ", "") },
    ],
  ])("a break in the %s is found though the next patch undoes it", async (_, breaks, fixes) => {
    const { faults, text } = await check({ [ONE]: script(usesA) }, [breaks, fixes]);
    expect(faults).toMatchObject([{ patch: 1, mended: true }]);
    expect(text).toContain("until patch 2 fixes it.");
  });

  it("a CI variable whose value the series changes is left out, and that is said", async () => {
    const profile = {
      matrix: { ci: { envFrom: [{ file: "ci.sh", arm: "job", names: "^V" }] } },
      select: { everything: ["*.sh"] },
    };
    const base = { "ci.sh": "case $1 in\njob)\n\texport V=old\n\texport VV=1\nesac\n", [ONE]: script(usesA) };
    const patch = { "ci.sh": replace("old", "new"), "code.sh": 'A=1; test -z "$V" || exit 1\n' };
    const { verdict, remarks } = await check(base, [patch], { profile });
    expect([verdict, remarks]).toEqual(["pass", [expect.stringMatching(/in ci\.sh\..* ran without V\.$/)]]);
  });
});

describe("every sentence is true", () => {
  it.each([
    [replace("_success 'a", "_failure 'a"), "; then patch 3 marks the test as a known breakage.", undefined],
    [replace("_success 'a", "_success false 'a"), "; then patch 3 makes the test skip;", undefined],
    [replace(usesA, ""), ", until patch 3 removes the test.", true],
  ])("what a later patch does about a break: %#", async (edit, clause, mended) => {
    const { text, faults } = await check({ [ONE]: script(usesA, usesB) }, [
      breakA,
      idle,
      { [ONE]: edit },
      { NEWS: "x" },
    ]);
    expect(text).toContain(`Patch 1/4 breaks one test${clause}`);
    expect(faults[0].mended).toBe(mended);
  });

  it.each([
    ["$X", "and only with X=1."],
    ["$X$Y", "and only in the x, y and both variants."],
  ])("a failure with %s is said to be %j", async (variables, clause) => {
    const matrix = { x: { env: { X: 1 } }, y: { env: { Y: 1 } }, both: { env: { X: 1, Y: 1 } } };
    const patch = { "code.sh": `A=1${variables}\n` };
    expect((await check({ [ONE]: script(usesA) }, [patch], { config: { matrix } })).text).toContain(clause);
  });
});
