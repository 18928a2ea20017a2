import { execSync } from "node:child_process";
import { join } from "node:path";
import { expect, test } from "vitest";
import { stringify } from "yaml";
import { check } from "../../../src/check/check.js";
import { prebuildIntegrationBranches } from "../../../src/check/clashes/prebuild.js";
import { loadTargets } from "../../../src/cli/targets/load-targets.js";
import { loadProfile } from "../../../src/config/profiles.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { renderText } from "../../../src/report/formats/text.js";
import { listWarm } from "../../../src/run/trees/warm-builds.js";
import { openExecutor } from "../../../src/workers/open-executor.js";
import { addTest, DEMO_PROFILE, demoConfig, demoRepo } from "../../support/demo.js";
import type { TestRepo } from "../../support/repo.js";
import { scratch, writeFiles } from "../../support/scratch.js";
import { until } from "../../support/until.js";
import { clashesOf, integrate, merge, otherSides, results, topic } from "./support.js";

const CHECKSUM = "t/t0001-checksum.sh";
const OPTIONS = "t/t0002-options.sh";
const NOTES = "one\ntwo\nthree\nfour\nfive\nsix\nseven\neight\nnine\n";

const swap = (from: string, to: string) => (old: string) => old.replaceAll(from, to);
const note = (from: string, to: string) => ({ NOTES: swap(from, to) });
const HARMLESS = { [CHECKSUM]: addTest("harmless", "true") };
const RENAME = { "sum.c": swap("checksum(", "digest(") };
const CALLER = { "sum.c": (old) => `${old}\nvoid twice(char *hex)\n{\n\tchecksum(hex, 0);\n}\n` };
/** It declares the function itself, so a rename fails only when it is linked. */
const LINKED_CALLER = { "sum.c": (old) => CALLER["sum.c"](`${old}\nvoid checksum(char *, int);\n`) };
const REWORD = { "sum.c": swap("unknown option", "bad option"), [OPTIONS]: swap("sum: unknown", "sum: bad") };
const OLD_WORDS = { [CHECKSUM]: addTest("names the option", 'sum -x 2>&1 | grep "unknown option"') };

const MAKEFILE = "CFLAGS = -Wall -Werror\nsum: $(patsubst %.c,%.o,$(wildcard *.c))\n\t$(CC) -o $@ $^\n";

function project(files = {}) {
  const repo = demoRepo({ NOTES, LIST: "file = a\nfile = z\n", Makefile: MAKEFILE, ...files });
  topic(repo, "aa/quiet", [{ "aa.txt": "a\n" }]);
  topic(repo, "zz/calm", [{ "zz.txt": "z\n" }]);
  return repo;
}

async function open(repo: TestRepo, config = {}, jobs = {}) {
  const branches = ["master", "next", "seen"];
  const clashes = { branches, notes: "refs/notes/amlog", lists: ["LIST"], prose: ["NOTES"] };
  const profile = stringify({
    extends: DEMO_PROFILE,
    branches,
    build: {
      command: "make -s $TARGETS",
      convert: "rm -f sum *.o",
      failedTarget: loadProfile("git").build?.failedTarget,
    },
    clashes: { ...clashes, ciJobs: Object.keys(jobs) },
    ciJobs: { jobs },
  });
  const file = join(writeFiles(scratch(), { "profile.yaml": profile }), "profile.yaml");
  const settings = loadSettings({ config: demoConfig(repo, { profile: file, ...config }) });
  return { settings, mirror: await openMirror(settings), openExecutor };
}

/** The same context, with the commits that it builds from `start`. */
function watchBuilds(context, start: string) {
  const built = new Set<string>();
  const watched: typeof openExecutor = async (given, line) => {
    const executor = await openExecutor(given, line);
    const build = executor.build.bind(executor);
    executor.build = (commit, recipe) => {
      if (line[0] === start && recipe.command) built.add(commit);
      return build(commit, recipe);
    };
    return executor;
  };
  return { ...context, openExecutor: watched, built };
}

async function checkIn(context, mbox: string, options = {}) {
  const { submission } = await loadTargets([mbox], context);
  const report = await check(submission, context, options);
  expect([report.verdict, report.reason]).toEqual(["pass", null]);
  return report;
}

async function run(repo: TestRepo, mbox: string, options = {}, config = {}) {
  return checkIn(await open(repo, config), mbox, options);
}

const UNBUILT = { quick: true };
const said = (report, verbose = false) => renderText(report, { verbose }).replace(/\s+/g, " ");

function pasted(repo: TestRepo, command: string) {
  const env = { ...process.env, EMAIL: "a@example.org", GIT_AUTHOR_NAME: "A", GIT_COMMITTER_NAME: "A" };
  return execSync(`exec 2>&1; (${command}) || echo FAILED`, { cwd: repo.dir, env, encoding: "utf8" });
}

test("a series that gets on with all is tried on seen alone, and that takes half a line", async () => {
  const repo = project();
  integrate(repo, "next", ["aa/quiet"]);
  integrate(repo, "seen", ["aa/quiet", "zz/calm"]);
  const report = await run(repo, repo.series([HARMLESS]));
  expect(results(report)).toEqual(["seen clean"]);
  expect(said(report)).toContain("Lint finds no error; no clash with seen.");
});

test("conflicts name two topics at most, each with its commit, line and branch", async () => {
  const repo = project();
  const [, culprit] = topic(repo, "bb/first", [
    note("nine", "9"),
    note("two", "the second"),
    note("seven", "7"),
  ]);
  topic(repo, "cc/second", [{ [OPTIONS]: addTest("theirs", "true") }]);
  topic(repo, "dd/third", [{ [CHECKSUM]: addTest("theirs", "true") }]);
  integrate(repo, "next", ["bb/first"]);
  integrate(repo, "seen", ["aa/quiet", "bb/first", "cc/second", "dd/third"]);
  const mbox = repo.series([{ ...note("two", "2"), ...HARMLESS, [OPTIONS]: addTest("mine", "true") }]);
  const report = await run(repo, mbox);
  expect(otherSides(report)).toEqual(["conflict bb/first next", "conflict cc/second seen"]);
  const [first, second] = clashesOf(report);
  expect(first).toMatchObject({ kind: "advice", file: "NOTES", line: 2, clash: { commit: culprit } });
  expect(first.message).toContain("build on it");
  expect(second.message).toContain("only in seen");
  for (const _ of [1, 2]) expect(pasted(repo, first.reproduce)).toContain("Merge conflict in NOTES");
});

test("a topic that has reached master since the base asks for a rebase", async () => {
  const repo = project();
  const mbox = repo.series([LINKED_CALLER], "--base=master");
  topic(repo, "bb/rename", [RENAME]);
  repo.git("checkout", "-q", "master");
  merge(repo, "bb/rename");
  integrate(repo, "seen", ["aa/quiet"]);
  const report = await run(repo, mbox);
  expect(otherSides(report)).toEqual(["build bb/rename master"]);
  expect(said(report)).toContain("Rebase this series on the current master.");
});

test("a conflict in a sorted list is called trivial, and does not hide a build that breaks", async () => {
  const repo = project();
  topic(repo, "bb/entry", [{ LIST: swap("file = z", "file = m\nfile = z") }]);
  const [, culprit] = topic(repo, "cc/rename", [note("one", "1"), RENAME, note("nine", "9")]);
  integrate(repo, "seen", ["bb/entry", "cc/rename", "zz/calm"]);
  const report = await run(repo, repo.series([{ ...CALLER, LIST: swap("file = z", "file = c\nfile = z") }]));
  expect(otherSides(report)).toEqual(["build cc/rename seen", "list bb/entry seen"]);
  const [build, list] = clashesOf(report);
  expect(build).toMatchObject({ file: "sum.c", clash: { commit: culprit } });
  expect(list.message).toMatch(/trivial conflict\. Nothing needs to be done\.$/);
  expect(pasted(repo, build.reproduce)).toMatch(/checksum.*FAILED/s);
});

test("the other side of a compile error is found with one build beyond the branch's", async () => {
  const repo = project({ "size.h": "#define WIDTH 1\n" });
  const [culprit] = topic(repo, "bb/user", [{ "user.c": '#include "size.h"\nint width = WIDTH;\n' }]);
  topic(repo, "cc/on-top", [{ "user.c": (old) => `${old}int height;\n` }], "bb/user");
  integrate(repo, "seen", ["aa/quiet", "bb/user", "cc/on-top"]);
  const context = watchBuilds(await open(repo), repo.git("rev-parse", "seen"));
  const report = await checkIn(context, repo.series([{ ...HARMLESS, "size.h": swap("WIDTH", "COLUMNS") }]));
  expect(otherSides(report)).toEqual(["build bb/user seen"]);
  expect(clashesOf(report)).toMatchObject([{ file: "user.c", line: 2, clash: { commit: culprit } }]);
  expect(context.built.size).toBe(2);
});

test("a test that a topic adds is run, and a topic that is built on it is not blamed", async () => {
  const repo = project();
  topic(repo, "bb/test", [OLD_WORDS]);
  topic(repo, "cc/on-top", [{ [CHECKSUM]: addTest("more", "true") }], "bb/test");
  integrate(repo, "seen", ["aa/quiet", "bb/test", "cc/on-top", "zz/calm"]);
  const report = await run(repo, repo.series([REWORD]));
  expect(otherSides(report)).toEqual(["test bb/test seen"]);
  expect(clashesOf(report)[0]).toMatchObject({ script: CHECKSUM, title: "names the option", line: 24 });
  expect(pasted(repo, clashesOf(report)[0].reproduce)).toContain("not ok 4 - names the option");
});

test("a new linter is run after a conflict in code", async () => {
  const repo = project();
  const strict = swap("status=0", 'status=0\ngrep -Hn "slee[p]" "$@" && exit 1');
  topic(repo, "bb/linter", [{ "t/lint.sh": strict }]);
  topic(repo, "cc/comment", [{ "sum.c": swap("Prints", "Writes") }]);
  integrate(repo, "seen", ["bb/linter", "cc/comment"]);
  const mbox = repo.series([{ [CHECKSUM]: addTest("waits", "sleep 0"), "sum.c": swap("Prints", "Shows") }]);
  expect(otherSides(await run(repo, mbox))).toEqual(["lint bb/linter seen", "conflict cc/comment seen"]);
});

test("a CI job that fails only beside another topic is a clash, and needs no build", async () => {
  const repo = project();
  topic(repo, "bb/rule", [note("nine", "banned word")]);
  integrate(repo, "seen", ["bb/rule", "zz/calm"]);
  const command = 'grep -q banned NOTES || exit 0; ! grep -Hn forbidden "$@"';
  const context = await open(repo, {}, { words: { command, files: ["*.c"] } });
  const mbox = repo.series([{ "sum.c": (old) => `${old}/* forbidden */\n` }]);
  expect(otherSides(await checkIn(context, mbox, UNBUILT))).toEqual(["lint bb/rule seen"]);
});

test("a leak in a script that another topic has checked for leaks is a clash", async () => {
  const repo = project();
  const marked = (old: string) => old.replace("\n\n", "\n# LEAK_FREE\n\n");
  topic(repo, "bb/mark", [{ [CHECKSUM]: marked }]);
  integrate(repo, "seen", ["bb/mark", "zz/calm"]);
  const leak = "\tfor (int i = 0; i < 9; i++)\n\t\tputs(strdup(hex));\n";
  const mbox = repo.series([{ ...HARMLESS, "sum.c": swap("\tputs(hex);\n", leak) }]);
  const leaks = {
    sanitizer: true,
    buildEnv: { CC: "cc -g -fsanitize=leak" },
    when: [{ files: ["**"] }],
    scripts: { filters: [{ has: "LEAK_FREE" }] },
  };
  const report = await run(repo, mbox, {}, { matrix: { leaks } });
  expect(otherSides(report)).toEqual(["test bb/mark seen"]);
  expect(clashesOf(report)[0]).toMatchObject({ file: "sum.c", script: CHECKSUM, variants: ["leaks"] });
});

test("an earlier version is left out with what builds on it, and the maintainer's resolutions are kept", async () => {
  const repo = project();
  repo.series([note("two", "version 1")]);
  repo.git("branch", "au/mine");
  topic(repo, "bb/on-top", [note("version 1", "built on version 1")], "au/mine");
  topic(repo, "cc/rename", [{ ...RENAME, ...note("eight", "8") }]);
  topic(repo, "dd/caller", [{ ...CALLER, ...note("eight", "VIII") }]);
  integrate(repo, "seen", ["au/mine", "bb/on-top", "cc/rename"]);
  repo.commit("### match next", {});
  merge(repo, "dd/caller", { ...RENAME, ...note("8", "8 or VIII") });
  const good = await run(repo, repo.series([{ ...note("two", "version 2"), ...HARMLESS }], "-v2"));
  expect([results(good), good.trialMerges?.[0]?.reason]).toEqual([["seen clean"], null]);
  const bad = await run(repo, repo.series([note("eight", "acht")], "-v3"), UNBUILT);
  expect(otherSides(bad)).toEqual(["conflict cc/rename seen"]);
});

test("a topic whose merge was resolved against the earlier version is merged afresh", async () => {
  const repo = project();
  repo.series([note("two", "version 1")]);
  repo.git("branch", "au/mine");
  topic(repo, "bb/rival", [note("two", "rival")]);
  integrate(repo, "seen", ["au/mine"]);
  merge(repo, "bb/rival", note("version 1", "both"));
  const report = await run(repo, repo.series([note("two", "version 2")], "-v2"), UNBUILT);
  expect(otherSides(report)).toEqual(["conflict bb/rival seen"]);
});

test("the notes of a fetched repository tell an earlier version that shares no title or line", async () => {
  const repo = project();
  repo.git("checkout", "-q", "-b", "au/mine", "master");
  repo.commit("quite another name", note("two", "version 1"));
  repo.git("notes", "--ref=amlog", "add", "-m", "Message-Id: <20260101120000.77-2-author@example.org>");
  integrate(repo, "seen", ["au/mine", "zz/calm"]);
  const context = await open(repo, { repo: { url: `file://${repo.dir}` } });
  const patch = note("two", "version 2");
  const reply = repo.series([patch], "-v2", "--in-reply-to=20260101120000.77-1-author@example.org");
  expect(results(await checkIn(context, reply, UNBUILT))).toEqual(["seen clean"]);
  expect(otherSides(await checkIn(context, repo.series([patch]), UNBUILT))).toEqual([
    "conflict au/mine seen",
  ]);
});

test("what fails on seen without the series is not reported", async () => {
  const repo = project();
  topic(repo, "bb/red", [{ [CHECKSUM]: swap("echo two >two", "echo one >two") }]);
  integrate(repo, "seen", ["bb/red"]);
  expect(results(await run(repo, repo.series([HARMLESS])))).toEqual(["seen clean"]);
});

test("a failure that no single topic can be shown to cause blames none, and the trial names it", async () => {
  const repo = project();
  topic(repo, "bb/broken", [{ "half.c": "int half(\n" }]);
  topic(repo, "cc/mend", [{ ...REWORD, "half.c": null }], "bb/broken");
  integrate(repo, "seen", ["bb/broken", "cc/mend"]);
  const report = await run(repo, repo.series([OLD_WORDS]));
  expect(clashesOf(report)).toEqual([]);
  expect(said(report, true)).toContain(
    "Not tried with seen: the merge fails in t0001-checksum.sh, but no single topic was found to cause that.",
  );
});

test("when seen does not build, next is tried, the reply says so, and seen is not built again", async () => {
  const repo = project();
  topic(repo, "bb/broken", [{ "sum.c": swap("int c;", "int c") }]);
  integrate(repo, "next", ["aa/quiet"]);
  integrate(repo, "seen", ["aa/quiet", "bb/broken"]);
  const context = watchBuilds(await open(repo), repo.git("rev-parse", "seen"));
  await prebuildIntegrationBranches(context);
  expect(context.built.size).toBe(1);
  context.built.clear();
  const report = await checkIn(context, repo.series([HARMLESS]));
  expect(results(report)).toEqual(["seen not tried", "next clean"]);
  expect(said(report, true)).toContain(
    "no clash with next. Not tried with seen: it does not build even without",
  );
  expect(context.built.size).toBe(0);
});

test("a seen that only the earlier version breaks is tried without it", async () => {
  const repo = project();
  repo.series([{ "sum.c": swap("int c;", "int c") }]);
  repo.git("branch", "au/mine");
  integrate(repo, "seen", ["au/mine", "zz/calm"]);
  expect(results(await run(repo, repo.series([HARMLESS], "-v2")))).toEqual(["seen clean"]);
});

test("a topic that only next has is found there, and one that next has reverted is not", async () => {
  const repo = project();
  topic(repo, "bb/reverted", [note("two", "gone")]);
  topic(repo, "cc/stays", [note("two", "stays")]);
  integrate(repo, "seen", ["zz/calm"]);
  integrate(repo, "next", ["bb/reverted"]);
  repo.git("revert", "-m1", "HEAD");
  const mbox = repo.series([note("two", "2")]);
  expect(results(await run(repo, mbox, UNBUILT))).toEqual(["seen clean"]);
  repo.git("checkout", "-q", "next");
  merge(repo, "cc/stays");
  expect(otherSides(await run(repo, mbox, UNBUILT))).toEqual(["conflict cc/stays next"]);
});

test("a quick check builds only on a warm branch, and a remembered pass gets a fresh trial", async () => {
  const repo = project();
  topic(repo, "bb/rename", [RENAME]);
  integrate(repo, "seen", ["bb/rename"]);
  const mbox = repo.series([CALLER]);
  const context = await open(repo);
  const cold = await checkIn(context, mbox, { quick: true });
  expect(said(cold)).toContain("No conflict with seen.");
  await prebuildIntegrationBranches(context);
  const warm = await checkIn(context, mbox, { quick: true });
  expect(otherSides(warm)).toEqual(["build bb/rename seen"]);

  const owned = { ...context, owner: "author" };
  await checkIn(owned, mbox);
  integrate(repo, "seen", ["zz/calm"]);
  await context.mirror.fetch();
  const reused = await checkIn(owned, mbox);
  expect(reused.reused.builds).toBe(1);
  expect([otherSides(reused), results(reused)]).toEqual([[], ["seen clean"]]);
});

test("a branch's leak build is made ahead of need, and is the one that a trial uses", async () => {
  const repo = project();
  topic(repo, "bb/rename", [RENAME]);
  integrate(repo, "seen", ["bb/rename"]);
  const buildEnv = { CC: "cc -g -fsanitize=leak" };
  const leaks = { sanitizer: true, fromPlainBuild: true, buildEnv, when: [{ files: ["**"] }] };
  const context = await open(repo, { matrix: { leaks } });
  const ofSeen = async () =>
    (await listWarm(context.settings.state))
      .filter((dir) => dir.endsWith(repo.git("rev-parse", "seen^{tree}")))
      .sort();
  await prebuildIntegrationBranches(context);
  const prebuilt = await ofSeen();
  // The source, the plain build and the leak build.
  expect(prebuilt).toHaveLength(3);
  expect(results(await checkIn(context, repo.series([HARMLESS])))).toEqual(["seen clean"]);
  expect(await ofSeen()).toEqual(prebuilt);
});

/** Two scripts in two variants hold four. */
const A_CORE_TO_SPARE = { jobs: 5 };

/** The same context, in which the series' runs that `isHeld` picks end only once a trial has an executor. */
function holdRuns(context, seen: string, isHeld = (_commit, _line) => true) {
  const trials = { opened: 0, closed: 0 };
  const holding: typeof openExecutor = async (given, line) => {
    const executor = await openExecutor(given, line);
    const [run, close] = [executor.run.bind(executor), executor.close.bind(executor)];
    if (line[0] === seen) {
      trials.opened++;
      executor.close = () => close().then(() => void trials.closed++);
    } else {
      executor.run = (task) =>
        isHeld(task.commit, line) ? run(task).finally(() => until(() => trials.opened)) : run(task);
    }
    return executor;
  };
  return { ...context, openExecutor: holding, trials };
}

test.each([
  ["passes", {}, CALLER, "pass", ["build bb/rename seen"], 1],
  ["fails", {}, { [CHECKSUM]: addTest("new", "false") }, "fail", [], 1],
  [
    "has the base's failure",
    { [CHECKSUM]: addTest("old", "false") },
    CALLER,
    "pass",
    ["build bb/rename seen"],
    1,
  ],
])(
  "a quick check that %s starts its trial beside the runs",
  async (_, onBase, patch, verdict, sides, count) => {
    const repo = project();
    repo.git("checkout", "-q", "master");
    repo.commit("the base", { ...onBase, "base.txt": "b\n" });
    topic(repo, "bb/rename", [RENAME]);
    integrate(repo, "seen", ["bb/rename"]);
    const mbox = repo.series([{ ...HARMLESS, ...patch }]);
    const opened = await open(repo, A_CORE_TO_SPARE);
    await prebuildIntegrationBranches(opened);
    const context = holdRuns(opened, repo.git("rev-parse", "seen"));
    const { submission } = await loadTargets([mbox], context);
    const report = await check(submission, context, { quick: true });
    expect([report.verdict, otherSides(report)]).toEqual([verdict, sides]);
    expect(context.trials).toEqual({ opened: count, closed: count });
  },
);

test.each([
  ["one patch starts its trial beside the last runs", [], () => true],
  [
    "two patches starts its trial beside the run without the change",
    [note("one", "1")],
    (commit, line) => !line.includes(commit),
  ],
])("a complete check of %s", async (_, earlier, isHeld) => {
  const repo = project();
  topic(repo, "bb/rename", [RENAME]);
  integrate(repo, "seen", ["bb/rename"]);
  const mbox = repo.series([...earlier, { ...HARMLESS, ...CALLER }]);
  const opened = await open(repo, A_CORE_TO_SPARE);
  const { submission } = await loadTargets([mbox], opened);
  const context = holdRuns(opened, repo.git("rev-parse", "seen"), isHeld);
  const report = await check(submission, context);
  expect([report.verdict, otherSides(report)]).toEqual(["pass", ["build bb/rename seen"]]);
  expect(context.trials).toEqual({ opened: 1, closed: 1 });
});

test("running out of time leaves the verdict as it is", async () => {
  const repo = project();
  topic(repo, "bb/slow", [{ Makefile: (old) => `${old}\tsleep 600\n` }]);
  integrate(repo, "seen", ["bb/slow"]);
  const report = await run(repo, repo.series([HARMLESS]), {}, { clashes: { limit: "1s" } });
  expect(report.trialMerges).toMatchObject([{ result: "not tried", reason: "the time ran out" }]);
});

test("nothing is tried with one branch, or when switched off", async () => {
  const repo = project();
  const mbox = repo.series([note("two", "2")]);
  expect((await run(repo, mbox)).trialMerges).toBeUndefined();
  integrate(repo, "seen", ["zz/calm"]);
  expect((await run(repo, mbox, {}, { clashes: { enabled: false } })).trialMerges).toBeUndefined();
});
