import { spawnSync } from "node:child_process";
import { expect, test } from "vitest";
import { loadProfile } from "../../../src/config/profiles.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const { ciJobs, linters, matrix } = loadProfile("git");

/** Runs shell text of the Git profile among the files. */
function run(command: string, files: Record<string, string>, ...args: string[]) {
  const env = { PATH: process.env.PATH, TMPDIR: scratch() };
  const options = { cwd: writeFiles(scratch(), files), env, encoding: "utf8" } as const;
  const { status, stdout } = spawnSync("sh", ["-c", command, "sh", ...args], options);
  return { status, lines: stdout.split("\n").filter(Boolean) };
}

test("all that stands in for a job of Git's CI exists, and every static check stands in for one", () => {
  const named = new Set(Object.values(ciJobs.workflows.jobs).filter(Array.isArray).flat());
  const others = [...Object.keys(matrix), "contrib"];
  expect([...named].filter((name) => !others.includes(name)).sort()).toEqual(Object.keys(ciJobs.jobs).sort());
});

test("an error of grep's own is no pass", () => {
  const { command } = ciJobs.jobs["directional-formatting"];
  expect(["a", "missing"].map((file) => run(command, { a: "plain\n" }, file).status)).toEqual([0, 126]);
});

test("a tree of links has every file, and `find -type f` sees the given ones", () => {
  const command = `${ciJobs.prelude}\nlink_tree "$@"; find . -type f; cat a.h sub/b.h; : >sub/new.o`;
  expect(run(command, { "a.h": "one\n", "sub/b.h": "two\n" }, "sub/b.h")).toEqual({
    status: 0,
    lines: ["./sub/b.h", "one", "two"],
  });
});

test.each([
  ["ld: TREE/build/../a.c:3: undefined reference to `f'", "a.c:3: error: undefined reference to `f'"],
  ["TREE/a.c:3:(.text+0x5): undefined reference to `f'", "a.c:3: error: undefined reference to `f'"],
  ["ld: git.o:(.data.rel+0x8): undefined reference to `f'", "Makefile: error: undefined reference to `f'"],
  ["ld: cannot find -lnone", "Makefile: error: FAILED: git"],
  ["gcc: fatal error: cannot execute 'cc1': vfork: Resource temporarily unavailable", null],
  ["make: *** [Makefile:9: libgitcore.a] Error 127", null],
])("a failed build is explained, or gets no verdict: %s", (said, explained) => {
  const log = `FAILED: git\n${said}\ncollect2: error: ld returned 1 exit status\n`;
  const command = `${ciJobs.prelude}\nsed "s,TREE,$TMPDIR/tree," log >"$TMPDIR/log"; explain_build Makefile`;
  const { status, lines } = run(command, { log });
  const located = lines.filter((line) => /^(a\.c|Makefile):/.test(line));
  expect([status, located]).toEqual(explained ? [1, [explained]] : [126, []]);
});

test("a script or a test's body that no shell can parse is found, at its line", () => {
  const files = {
    "body.sh": "test_expect_success P4 'it'\\''s' '\n\t(\n\t\techo '\\''(x'\\'' &&\n\t)\n'\n",
    "here.sh": "test_expect_success 'one' ':'\ntest_expect_success \\\n\t'two' - <<\\EOT\n\tfi\nEOT\n",
    "top.sh": "test_expect_success 'one' '\n\t# it's (wrong\n'\n",
    "good.sh": [
      "test_expect_success 'for bash' '\n\ta=(1 2)\n'",
      "test_expect_success 'completed later' '\n\tif true; then :; '\"$fi\"'\n'",
      "test_expect_success 'quotes' '\n\techo '\"'\"')'\"'\"'\n'",
      "test_expect_success 'nested' '\n\tcat <<-\\EOF\n\ttest_expect_success '\\''x'\\'' '\\''fi'\\''\n\tEOF\n'\n",
    ].join("\n"),
  };
  const { status, lines } = run(String(linters["shell-syntax"].command), files, ...Object.keys(files));
  expect([status, lines.map((line) => line.split(" ")[0])]).toEqual([
    1,
    ["body.sh:4:", "here.sh:4:", "top.sh:2:"],
  ]);
});

test("a stray quote in one test does not hide one in the next", () => {
  const stray = `test_expect_success 'title' '\n\techo "open\n'\n`;
  const { status, lines } = run(
    String(linters["shell-syntax"].command),
    { "two.sh": stray + stray },
    "two.sh",
  );
  expect([status, lines.length]).toEqual([1, 2]);
});
