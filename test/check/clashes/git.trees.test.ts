import { expect, test } from "vitest";
import { findClashes } from "../../../src/check/clashes/find-clashes.js";
import { COMPLETE } from "../../../src/check/effort.js";
import { loadTargets } from "../../../src/cli/targets/load-targets.js";
import { loadSettings } from "../../../src/config/settings.js";
import { Budget } from "../../../src/engine/budget.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { openExecutor } from "../../../src/workers/open-executor.js";
import { addTest, checkJson, testCase } from "../../support/demo.js";
import { gitTree, NO_STATIC_JOBS, replace } from "../../support/git-tree.js";
import type { Edits } from "../../support/repo.js";
import { clashesOf, integrate, otherSides, results, topic } from "./support.js";

// To be cheap, each series has two clashes, which is as many as a reply names. Only the first topic changes
// what the build reads, so every state of `seen` shares the one build of its tip.

const SMALL = "t/t0004-unwritable.sh";
const OTHER = "t/t0062-revision-walking.sh";
const BROKEN = "t/t0022-crlf-rename.sh";

const { repo, config, lineOf } = gitTree();
const configFile = config({}, { clashes: { budget: "1s" }, ciJobs: NO_STATIC_JOBS });

function newScript(path: string, body = "true"): Edits {
  return {
    [path]: `#!/bin/sh\ntest_description=new\n. ./test-lib.sh\n${testCase("new", body)}\ntest_done\n`,
  };
}

const [renamed] = topic(repo, "aa/rename", [
  { "abspath.c": (old) => old.replaceAll("strip_last_component", "drop_last_component") },
]);
const [reworded] = topic(repo, "bb/reword", [
  { "t/lib-log-graph.sh": replace("commit COMMIT_OBJECT_NAME", "commit OBJECT_ID") },
  { "t/README": (old) => `${old}\nMore.\n` },
]);
const [numbered] = topic(repo, "cc/number", [newScript("t/t0098-theirs.sh")]);
const [appended] = topic(repo, "dd/append", [{ [SMALL]: addTest("theirs", "true") }]);
topic(repo, "ee/red", [{ [BROKEN]: replace("RNUM\tsample", "RNUM\texample") }]);
repo.git("checkout", "-q", "-b", "au/earlier", "master");
repo.commit("t0062: add a test", { [OTHER]: addTest("the first version", "true") });
topic(repo, "ff/on-top", [{ [OTHER]: addTest("builds on the first version", "true") }], "au/earlier");
integrate(repo, "next", ["aa/rename", "bb/reword"]);
integrate(repo, "seen", [
  "aa/rename",
  "bb/reword",
  "au/earlier",
  "cc/number",
  "dd/append",
  "ff/on-top",
  "ee/red",
]);

function mail(subject: string, edits: Edits, ...flags: string[]) {
  repo.git("checkout", "-q", "--detach", "master");
  repo.commit(subject, edits);
  const mbox = `${repo.dir}/.git/series.mbox`;
  repo.git("format-patch", "--base=master", `--output=${mbox}`, ...flags, "master");
  return mbox;
}

async function check(mbox: string) {
  const report = await checkJson(configFile, mbox, "--matrix", "default");
  expect(report).toMatchObject({ code: 0, verdict: "pass" });
  return report;
}

/** The trial merge alone. A whole check of a change to C would also link Git again and run many scripts. */
async function onlyMerge(mbox: string) {
  const settings = loadSettings({ config: configFile });
  const context = { settings, mirror: await openMirror(settings), openExecutor };
  const { submission } = await loadTargets([mbox], context);
  const applied = await context.mirror.apply(submission, {});
  if (applied.kind !== "applied") throw new Error(`the series was ${applied.kind}`);
  return findClashes(
    { submission, applied, plan: null },
    { ...context, effort: COMPLETE, budget: new Budget() },
    { matrix: ["default"] },
  );
}

// A whole check comes first: it waits for the build of master, from whose objects `seen` is built.
test("a textual conflict, and a test of words that a topic in next changes", async () => {
  const script = "t/t0097-graph.sh";
  const body = [
    '. "$TEST_DIRECTORY"/lib-log-graph.sh',
    'echo "commit COMMIT_OBJECT_NAME" >expect',
    'echo "commit abc" | sanitize_log_output >actual',
    "test_cmp expect actual",
  ].join(" &&\n\t");
  const edits = { ...newScript(script, body), [SMALL]: addTest("mine", "true") };
  const report = await check(mail("graph: cover the library", edits));
  expect(otherSides(report)).toEqual(["test bb/reword next", "conflict dd/append seen"]);
  expect(clashesOf(report)).toMatchObject([
    { script, title: "new", clash: { commit: reworded } },
    { file: SMALL, line: lineOf(SMALL, "'mine'"), clash: { commit: appended } },
  ]);
});

test("a new caller of a function that one topic renames, and a test number that another takes", async () => {
  const start = "char *absolute_pathdup(const char *path)\n{\n\tstruct strbuf sb = STRBUF_INIT;\n";
  const edits = {
    ...newScript("t/t0098-mine.sh"),
    "abspath.c": replace(start, `${start}\tif (!path)\n\t\tstrip_last_component(&sb);\n`),
  };
  const found = await onlyMerge(mail("abspath: strip once more", edits));
  expect(otherSides(found)).toEqual(["build aa/rename next", "lint cc/number seen"]);
  expect(clashesOf(found)).toMatchObject([
    { file: "abspath.c", clash: { commit: renamed } },
    { file: "t/t0098-mine.sh", clash: { commit: numbered } },
  ]);
});

test("v2 of a topic in seen has no clash, though seen fails one of its scripts", async () => {
  const edits = { [OTHER]: addTest("the second version", "true"), [BROKEN]: addTest("good", "true") };
  const report = await check(mail("t0062: add a test", edits, "-v2"));
  expect([clashesOf(report), report.trialMerges?.[0]?.reason]).toEqual([[], null]);
  expect(results(report)).toEqual(["seen clean"]);
});
