import { expect, test } from "vitest";
import { loadProfile } from "../../../src/config/profiles.js";
import { addTest, checkJson, testCase } from "../../support/demo.js";
import { gitTree, replace } from "../../support/git-tree.js";
import type { Edits } from "../../support/repo.js";
import { clashesOf, integrate, merge, otherSides, results, topic } from "./support.js";

const SMALL = "t/t0004-unwritable.sh";
const OTHER = "t/t0062-revision-walking.sh";
const BROKEN = "t/t0022-crlf-rename.sh";

/** The CI jobs have tests of their own. */
const CHEAP = {
  clashes: { budget: "2s" },
  ciJobs: Object.fromEntries(Object.keys(loadProfile("git").ciJobs.jobs).map((name) => [name, false])),
};

const { repo, config, lineOf } = gitTree();

function newScript(path: string): Edits {
  return {
    [path]: `#!/bin/sh\ntest_description=new\n. ./test-lib.sh\n${testCase("new", "true")}\ntest_done\n`,
  };
}

const [, reworded] = topic(repo, "aa/reword", [
  { "Documentation/git-stripspace.txt": (old) => `${old}\n` },
  { "builtin/stripspace.c": replace("skip and remove all lines", "drop all lines") },
]);
const [renamed] = topic(repo, "bb/rename", [
  { "abspath.c": (old) => old.replaceAll("strip_last_component", "drop_last_component") },
]);
const [numbered] = topic(repo, "cc/number", [newScript("t/t0098-theirs.sh")]);
const [appended] = topic(repo, "dd/append", [{ [SMALL]: addTest("theirs", "true") }]);
topic(repo, "ee/red", [{ [BROKEN]: replace("RNUM\tsample", "RNUM\texample") }]);
repo.git("checkout", "-q", "-b", "au/earlier", "master");
repo.commit("change number 1", { [OTHER]: addTest("the first version", "true") });
topic(repo, "ff/on-top", [{ [OTHER]: addTest("builds on the first version", "true") }], "au/earlier");
integrate(repo, "next", ["aa/reword"]);
integrate(repo, "seen", [
  "aa/reword",
  "bb/rename",
  "au/earlier",
  "cc/number",
  "dd/append",
  "ff/on-top",
  "ee/red",
]);

async function check(subject: string, edits: Edits, ...flags: string[]) {
  repo.git("checkout", "-q", "--detach", "master");
  repo.commit(subject, edits);
  const mail = `${repo.dir}/.git/series.mbox`;
  repo.git("format-patch", "--base=master", `--output=${mail}`, ...flags, "master");
  const report = await checkJson(config({}, CHEAP), mail, "--matrix", "default");
  expect(report).toMatchObject({ code: 0, verdict: "pass" });
  return report;
}

test("a textual conflict", async () => {
  const report = await check("t0004: add a test", { [SMALL]: addTest("mine", "true") });
  expect(otherSides(report)).toEqual(["conflict dd/append seen"]);
  expect(clashesOf(report)).toMatchObject([
    { file: SMALL, line: lineOf(SMALL, "'mine'"), clash: { commit: appended } },
  ]);
});

test("a new caller of a function that another topic renames", async () => {
  const start = "char *absolute_pathdup(const char *path)\n{\n\tstruct strbuf sb = STRBUF_INIT;\n";
  const report = await check("abspath: add a caller", {
    "abspath.c": replace(start, `${start}\tif (!path)\n\t\tstrip_last_component(&sb);\n`),
  });
  expect(otherSides(report)).toEqual(["build bb/rename seen"]);
  expect(clashesOf(report)).toMatchObject([{ file: "abspath.c", clash: { commit: renamed } }]);
});

test("a test number that another topic takes", async () => {
  const report = await check("t0098: add a script", newScript("t/t0098-mine.sh"));
  expect(otherSides(report)).toEqual(["lint cc/number seen"]);
  expect(clashesOf(report)).toMatchObject([{ file: "t/t0098-mine.sh", clash: { commit: numbered } }]);
});

test("a test of words that a topic in next changes", async () => {
  const script = "t/t0005-signals.sh";
  const body = 'test_expect_code 129 git stripspace -h >out &&\n\ttest_grep "skip and remove" out';
  const report = await check("t0005: test the help", { [script]: addTest("help", body) });
  expect(otherSides(report)).toEqual(["test aa/reword next"]);
  expect(clashesOf(report)).toMatchObject([{ script, title: "help", clash: { commit: reworded } }]);
});

test("v2 of a topic in seen has no clash", async () => {
  const report = await check("change number 1", { [OTHER]: addTest("the second version", "true") }, "-v2");
  expect([clashesOf(report), results(report)]).toEqual([[], ["seen clean"]]);
});

test("a good series has none on a seen that fails its script, or that does not build", async () => {
  const edits = { [BROKEN]: addTest("good", "true") };
  const red = await check("t0022: add a test", edits);
  expect([clashesOf(red), results(red)]).toEqual([[], ["seen clean"]]);

  // The build of the old seen is warm.
  repo.git("branch", "-f", "next", "seen");
  topic(repo, "gg/syntax", [{ "abspath.c": (old) => `${old}not C\n` }]);
  repo.git("checkout", "-q", "seen");
  merge(repo, "gg/syntax");
  const unbuilt = await check("t0022: add a test", edits);
  expect([clashesOf(unbuilt), results(unbuilt)]).toEqual([[], ["seen not tried", "next clean"]]);
});
