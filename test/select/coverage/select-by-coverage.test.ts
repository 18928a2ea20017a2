import { beforeAll, describe, expect, test } from "vitest";
import { buildIndex } from "../../../src/check/indexing/build-index.js";
import { planTests } from "../../../src/check/plan-tests.js";
import { Timeline } from "../../../src/check/timeline.js";
import type { CheckOptions } from "../../../src/check/types.js";
import { loadSettings, type Settings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import type { Applied } from "../../../src/repo/types.js";
import { calcConfig, calcRepo, script } from "../../support/coverage-project.js";
import type { Edits } from "../../support/repo.js";
import { append, replace } from "../../support/series-site.js";

const repo = calcRepo();
const indexed = repo.git("rev-parse", "HEAD");
const settings = loadSettings({ config: calcConfig(repo) });
const LIB = "lib/calc.c";

beforeAll(async () => {
  await buildIndex({ settings, mirror: await openMirror(settings) }, indexed);
});

/** `drift` is committed between the index and the base. */
async function plan(edits: Edits, more: { drift?: Edits; options?: CheckOptions; using?: Settings } = {}) {
  const { drift, options = {}, using = settings } = more;
  repo.git("reset", "-q", "--hard", indexed);
  const start = drift ? repo.commit("drift", drift) : indexed;
  const patches = [{ number: 1, commit: repo.commit("patch", edits) }];
  const mirror = await openMirror(using);
  const timeline = new Timeline({ start, patches } as Applied, mirror, using.profile.suite);
  const made = await planTests(timeline, { settings: using, mirror }, options);
  const order = made.scripts.map(({ script }) => Number(/\d+/.exec(script)));
  return { ...made, order, numbers: [...order].sort() };
}

describe("with an index of the base", () => {
  test.each<[string, Edits, number[]]>([
    ["a line, and not its function", { [LIB]: replace("p->left / p->right", "p->left % p->right") }, [2]],
    ["a line of a killed process with no environment", { [LIB]: replace("SIGKILL", "SIGTERM") }, [3]],
    ["a line put before another", { [LIB]: replace("\t\traise", "\t\tp->left++;\n\t\traise") }, [3]],
    [
      "a new else",
      { [LIB]: replace("(SIGKILL);\n\t}", "(SIGKILL);\n\t} else {\n\t\tp->left++;\n\t}") },
      [2, 3],
    ],
    ["a function's head", { [LIB]: replace("int divide(struct", "int divide(volatile struct") }, [2, 3]],
    ["a file with another's name", { "calc.c": replace("puts(name_of(p.left))", "puts(name_of(0))") }, [5]],
    ["an inline function", { "calc.h": replace("2 * n", "3 * n") }, [4]],
    ["a constant, through a macro", { "calc.h": replace("LIMIT 100", "LIMIT 1") }, [1]],
    ["a member's type", { "calc.h": replace("int right", "char right") }, [1, 2, 3]],
    ["a table", { [LIB]: replace('"one"', '"One"') }, [5]],
    ["a comment", { [LIB]: replace("towards zero", "down") }, []],
    ["layout", { [LIB]: replace("p->left + p->right", "p->left +\n\t\tp->right") }, []],
    ["a shell command", { "calc-greet": replace("hello", "bye") }, [7]],
    ["documentation that a test reads", { "doc/manual.txt": append("more\n") }, [8]],
    ["other documentation", { "doc/news.txt": "news\n" }, []],
    ["the Makefile's flags", { Makefile: append("CFLAGS += -DX\n") }, [1, 2, 3, 4, 5, 6, 7, 8]],
    [
      "a new file, by its caller",
      {
        Makefile: replace("OBJS += store.o\n", "OBJS += store.o\nOBJS += new.o\n"),
        "new.c": "int fresh(void)\n{\n\treturn 1;\n}\n",
        [LIB]: replace("names[n]", "names[fresh()]"),
      },
      [5],
    ],
    ["a deleted file", { "store.c": null }, [6]],
  ])("%s", async (_, edits, expected) => {
    const { numbers, remarks } = await plan(edits);
    expect(numbers).toEqual(expected);
    expect(remarks).toEqual([]);
  });

  test.each<[string, Edits]>([
    ["declaration", { "calc.h": append("int more(int n);\nextern int most;\n#define LEAST 0\n") }],
    ["member", { "calc.h": replace("\tint right;", "\tint middle;\n\tint right;") }],
  ])("a new %s in a header that all include selects a few", async (_, edits) => {
    const { numbers } = await plan(edits);
    expect(numbers.length).toBeGreaterThan(0);
    expect(numbers.length).toBeLessThanOrEqual(3);
  });

  test("own scripts come first, then those that reach what few do", async () => {
    const { order, scripts } = await plan({
      "calc.c": replace("atoi(argv[2])", "atol(argv[2])"),
      "calc.h": replace("2 * n", "n + n"),
      "t/t8-manual.sh": append("\n"),
    });
    expect(order.slice(0, 2)).toEqual([8, 4]);
    expect(order).toHaveLength(7);
    expect(scripts[1]?.reason).toBe("reaches calc.h:11");
  });

  test("code that only a variant reaches runs there", async () => {
    const edits = { "store.c": replace("n + 0", "n + 1") };
    expect((await plan(edits)).scripts).toEqual([
      {
        script: "t/t6-keep.sh",
        reason: "reaches store.c:5 in table",
        own: false,
        seconds: expect.any(Number),
      },
    ]);
    const { remarks } = await plan(edits, { options: { matrix: ["default"] } });
    expect(remarks).toEqual([expect.stringContaining("only in table, which this check leaves out")]);
  });

  test("code that was never built is owned up to", async () => {
    const { remarks } = await plan({ "port.c": append("int b = 1;\n") }, { drift: { "port.c": "int a;\n" } });
    expect(remarks).toEqual([
      expect.stringContaining("No test script is known to cover the change to port.c"),
    ]);
  });

  test("--all runs the rest after the selection", async () => {
    const { order } = await plan({ [LIB]: replace('"one"', '"One"') }, { options: { all: true } });
    expect([order[0], order.length]).toEqual([5, 8]);
  });
});

describe("with an index of an earlier commit", () => {
  const modulo = replace("p->left / p->right", "p->left % p->right");

  test("lines are followed through a shift and a rename", async () => {
    const moved = `/*\n *\n *\n */\n${repo.git("show", `${indexed}:${LIB}`)}\n`;
    const { scripts } = await plan({ "lib/math.c": modulo }, { drift: { [LIB]: null, "lib/math.c": moved } });
    expect(scripts).toMatchObject([{ script: "t/t2-halves.sh", reason: "reaches lib/math.c:37" }]);
  });

  test("a constant is followed into every file, however many use it more", async () => {
    const users = Array.from({ length: 20 }, (_, n) => [
      `user${n}.c`,
      "int a = LIMIT + LIMIT + TOO_BIG(1) + TOO_BIG(2);\n",
    ]);
    const { numbers } = await plan(
      { "calc.h": replace("LIMIT 100", "LIMIT 1") },
      { drift: Object.fromEntries(users) },
    );
    expect(numbers).toEqual([1]);
  });

  test("a function that changed since counts whole", async () => {
    const drift = { [LIB]: replace("if (!p->right)", "if (p->right == 0)") };
    expect((await plan({ [LIB]: modulo }, { drift })).order).toEqual([2, 3]);
  });

  test("a function that is newer falls back on the file, its callers first", async () => {
    const drift = {
      [LIB]: (old: string) =>
        `${old.replace("names[n]", "names[id(n)]")}\nint id(int n)\n{\n\treturn n;\n}\n`,
    };
    const { order, numbers } = await plan({ [LIB]: replace("\treturn n;", "\treturn 0;") }, { drift });
    expect([order[0], numbers]).toEqual([5, [1, 2, 3, 5]]);
  });

  test("scripts that are new, changed or renamed since are not lost", async () => {
    const drift = {
      "t/t9-new.sh": `#!/bin/sh\n${"# Not like any other script.\n".repeat(9)}`,
      "t/t1-add.sh": script("calc add 1 2 && calc div 4 2"),
      "t/t2-halves.sh": null,
      "t/t0-halves.sh": script('test "$(calc div 6 2)" = 3'),
    };
    expect((await plan({ [LIB]: modulo }, { drift })).numbers).toEqual([0, 1, 9]);
  });
});

describe("untested-lines", () => {
  const negative = replace(
    "p->left = -p->left;\n\t\tp->right = -p->right;",
    "p->left *= -1;\n\t\tp->right *= -1;",
  );

  test("names the lines, while the scripts that come nearest run", async () => {
    const { advice, order } = await plan({ [LIB]: negative });
    expect(advice).toMatchObject([{ rule: "untested-lines", file: LIB, line: 30, patch: 1 }]);
    expect(advice?.[0]?.message).toContain("lines 30-31 of lib/calc.c");
    expect(order).toEqual([2]);
  });

  test.each<[string, Edits, Edits?]>([
    ["the line is reached", { [LIB]: replace("return sum", "return +sum") }],
    ["only a variant reaches it", { "store.c": replace("n + 0", "n") }],
    ["the series has a test", { [LIB]: negative, "t/t9-new.sh": script("calc div -4 2") }],
    ["the series changes the way there", { [LIB]: (old) => negative(old).replace("left < 0", "left > 0") }],
    [
      "the series changes a constant",
      { [LIB]: replace("return -1", "return 0"), "calc.h": replace("100", "1") },
    ],
    ["a script changed since the index", { [LIB]: negative }, { "t/t2-halves.sh": script("calc div -4 2") }],
    ["the file changed since the index", { [LIB]: negative }, { [LIB]: replace("left < 0", "left > 0") }],
  ])("is silent when %s", async (_, edits, drift) => {
    expect((await plan(edits, { drift })).advice).toEqual([]);
  });

  test("can be switched off", async () => {
    const config = calcConfig(repo, {
      state: settings.state,
      review: { rules: { "untested-lines": false } },
    });
    const { advice, order } = await plan({ [LIB]: negative }, { using: loadSettings({ config }) });
    expect([advice, order]).toEqual([[], [2]]);
  });
});
