import { spawnSync } from "node:child_process";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { VerboseLog } from "../../../src/run/harness/verbose-log.js";
import { scratch } from "../../support/scratch.js";

const STATUS = "error: last command exited with $?=128";

function excerpt(body: string, ...trace: string[]) {
  const log = [
    "expecting success of 0001.1 'first': \n\ttrue\n\n+ true\nok 1 - first\n",
    `expecting success of 0001.2 'second': \n\t${body}\n`,
    ...trace,
    STATUS,
    "+ rm -rf cleanup",
    "not ok 2 - second",
  ];
  return new VerboseLog(log.join("\n")).excerpt(2)?.split("\n");
}

it("gives no status for a test that never ended", () => {
  const log = "expecting success of 0001.1 'waits': \n\tsleep 9\n\n+ sleep 9\n";
  expect(new VerboseLog(log).excerpt(1)).toBe("+ sleep 9");
});

it("shows the body's command and its output, without helpers' insides or the clean-up", () => {
  const lines = excerpt(
    'git log >actual &&\n\ttest_cmp "$dir/expect" actual',
    "+ git log",
    "noise",
    "+ test_cmp sub/expect actual",
    "+ test 2 -ne 2",
    "ok 1 - first",
    "+ diff -u sub/expect actual",
    "--- sub/expect\t2026-01-01 00:00:00 +0000",
    "+++ actual\t2026-01-01 00:00:00 +0000",
    "@@ -1 +1,2 @@",
    "-one",
    "+ git log",
    "+two",
    "+ return 1",
  );
  expect(lines).toEqual([
    "+ test_cmp sub/expect actual",
    "--- sub/expect",
    "+++ actual",
    "@@ -1 +1,2 @@",
    "-one",
    "+ git log",
    "+two",
    STATUS,
  ]);
});

it("shows that a command was negated", () => {
  expect(excerpt("! grep x file", "+ grep x file", "x")).toEqual(["+ ! grep x file", "x", STATUS]);
});

describe.each(["dash", "bash"])("in a trace of %s, the failing command is found", (shell) => {
  it.each([
    'fails "a -> b" <empty',
    'fails "A <a@example.org>" >out',
    "fails 'a|b; c && d'",
    'fails "first\nsecond"',
    "A=1 B=$HOME fails now",
    'name=$(fails "${HOME%/*}/a" $((1 + 2)))',
    'helper=fails && "$helper" --now',
    "(\n\tcd . &&\n\tfails \\\n\t\tlater e[m]pt?\n)",
    "for one in a b\ndo\n\tfails $one || exit 1\ndone",
    "fails <<-EOF\n\techo earlier\n\tEOF",
    `fails ${"long ".repeat(200)}`,
  ])("%j", (statement) => {
    const body = `echo earlier && : >empty &&\n${statement}`;
    const script = `exec 2>&1; PS4="+ "; fails () { echo said >&2; false; }; set -x\n${body}`;
    const { stdout } = spawnSync(shell, ["-c", script], { cwd: scratch(), encoding: "utf8" });
    const lines = excerpt(body, stdout.replace(/\n$/, ""));
    expect(lines?.[0]).toMatch(/^\+ (\w=\S* )*fails\b/);
    expect(lines).toContain("said");
  });
});

it("explains a silent helper by its last command", () => {
  expect(excerpt("check_count 3", "+ check_count 3", "+ n=2", "+ test 2 = 3", "+ return 1")).toEqual([
    "+ check_count 3",
    "+ test 2 = 3",
    STATUS,
  ]);
});

it("keeps the start of long output, and counts the rest", () => {
  const lines = excerpt("git show", "+ git show", ...Array.from({ length: 100 }, (_, n) => `line ${n}`));
  expect(lines?.slice(0, 2)).toEqual(["+ git show", "line 0"]);
  expect(lines?.slice(-2)).toEqual(["[88 more lines]", STATUS]);
});

it("shows the last lines of a test that is not traced", () => {
  expect(excerpt("git frob", "fatal: no frob")).toEqual(["\tgit frob", "fatal: no frob"]);
});

it("reads a body that is nested deeper than any stack", () => {
  for (const opening of ["$(", '"${a:-', "(", "{ ", "a=$("])
    expect(excerpt(`fails ${opening.repeat(9000)}`, "+ fails", "said")).toContain("said");
});

it("gives a short excerpt for any log", () => {
  const text = fc.string({
    unit: fc.constantFrom("+ ", "a", "\n", "$(", ")", "'", "@@ -1 +1,9 @@", "&&", "x".repeat(300)),
  });
  const property = fc.property(text, text, (body, trace) => {
    expect(excerpt(body, trace)?.join("\n").length).toBeLessThan(3000);
  });
  fc.assert(property, { seed: 3 });
});
