import { readdirSync, readFileSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { parse, stringify } from "yaml";
import { check } from "../../../src/check/check.js";
import { pruneResults, ResultStore, resultsDirectory } from "../../../src/check/memory/result-store.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { openExecutor } from "../../../src/workers/open-executor.js";
import { bot } from "../../support/bot.js";
import { addTest, checkJson, DEMO_PROFILE, demoConfig, demoRepo } from "../../support/demo.js";
import { dealFates } from "../../support/fates.js";
import type { Edits } from "../../support/repo.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const [CHECKSUM, OPTIONS] = ["t/t0001-checksum.sh", "t/t0002-options.sh"];
const REWORDS = { "sum.c": (old: string) => old.replace("return 2;", "return 1 + 1; /* usage */") };
const BREAKS_WIDE = { "sum.c": (old: string) => old.replace("0x1000", "0 * 0x1000") };
const MENDS_WIDE = { "sum.c": (old: string) => `${old.replace("0 * 0x", "0x")}\n` };
const COMMENT = { "sum.c": (old: string) => `/* A note. */\n${old}` };

/** The demo, whose every run leaves a random word in its log. `round` tells which scripts have really run. */
function author(base: Edits = {}, config = {}) {
  const stamp = (old: string) => old.replace("PATH=", "cat /proc/sys/kernel/random/uuid >&3\nPATH=");
  const repo = demoRepo({ "t/test-lib.sh": stamp, ...base });
  const file = demoConfig(repo, config);
  const stamps = new Set<string>();
  return async function round(patches: Edits[], ...flags: string[]) {
    repo.git("checkout", "-q", "-B", "topic", "master");
    for (const edits of patches) repo.commit(`sum: change, as of log ${stamps.size}`, edits);
    const logs = scratch();
    const report = await checkJson(file, "master..topic", "--logs", logs, ...flags);
    const ran = report.runs.filter(({ log }) => {
      const [word] = readFileSync(join(logs, log), "utf8").match(/^[0-9a-f-]{36}$/m);
      return stamps.size < stamps.add(word).size;
    });
    return { ...report, ran: ran.map(({ script, variant }) => `${script.slice(2, 7)} ${variant}`).sort() };
  };
}

const ALL = ["t0001 default", "t0001 wide", "t0002 default", "t0002 wide"];

describe("a second round", () => {
  test("repeats only the runs whose inputs have changed", async () => {
    const round = author();
    const first = await round([REWORDS], "--quick");
    expect([first.ran, first.reused]).toEqual([ALL, undefined]);
    const reworded = await round([REWORDS], "--quick");
    expect(reworded).toMatchObject({ verdict: "pass", ran: [], reused: { builds: 1, runs: 4 } });
    expect(reworded.runs).toEqual(first.runs);
    expect((await round([REWORDS])).ran).toEqual([]);
    expect((await round([COMMENT, REWORDS])).ran).toEqual([]);
    const added = { [OPTIONS]: addTest("more", "true") };
    expect((await round([REWORDS, added])).ran).toEqual(["t0002 default", "t0002 wide"]);
    expect((await round([added, REWORDS])).ran).toEqual([]);
    expect(await round([added, REWORDS])).toMatchObject({ ran: [], reused: { builds: 2, checks: 1 } });
    expect((await round([REWORDS, { "t/data": "read by anybody\n" }])).ran).toEqual(ALL);
    const fresh = await round([REWORDS], "--fresh");
    expect([fresh.ran, fresh.reused]).toEqual([ALL, undefined]);
  });

  test("runs a script that has failed again, in every variant", async () => {
    const round = author();
    await round([BREAKS_WIDE]);
    expect(await round([BREAKS_WIDE])).toMatchObject({
      verdict: "fail",
      ran: ["t0001 default", "t0001 wide"],
    });
  });

  test("runs a script that names an object again, though no program has changed", async () => {
    const Makefile = (old: string) => `all: sum part.o\n${old}`;
    const reads = addTest("reads", 'test -f "$OLDPWD/../part.o"');
    const round = author({ Makefile, "part.c": "int part;\n", [OPTIONS]: reads });
    await round([{ "part.c": "int part = 1;\n" }]);
    expect((await round([{ "part.c": "int part = 2;\n" }])).ran).toEqual(["t0002 default", "t0002 wide"]);
  });

  test("runs a script that may read any source again when one changes, and not when another script does", async () => {
    const round = author({ [OPTIONS]: addTest("reads", 'cat "$OLDPWD"/../*.c') });
    await round([REWORDS]);
    expect((await round([REWORDS, COMMENT], "--quick")).ran).toEqual(["t0002 default", "t0002 wide"]);
    const added = { [CHECKSUM]: addTest("more", "true") };
    expect((await round([REWORDS, added], "--quick")).ran).toEqual(["t0001 default", "t0001 wide"]);
  });

  test("takes the program to read its sources, unless the profile says otherwise", async () => {
    const { memory, ...rest } = parse(readFileSync(DEMO_PROFILE, "utf8"));
    const profile = join(writeFiles(scratch(), { "p.yaml": stringify(rest) }), "p.yaml");
    const round = author({}, { profile });
    await round([REWORDS]);
    expect((await round([REWORDS, COMMENT], "--quick")).ran).toEqual(ALL);
  });

  test("runs a script that reads the commit's message again", async () => {
    const round = author({ [OPTIONS]: addTest("reads", 'git -C "$OLDPWD" log -1 || :') });
    await round([REWORDS]);
    expect((await round([REWORDS])).ran).toEqual(["t0002 default", "t0002 wide"]);
  });

  /** Only a complete check has the variant and the job that find `BREAKS_WIDE`. */
  function costlyProfile() {
    const profile = `extends: ${DEMO_PROFILE}
matrix:
  wide:
    { buildEnv: { CC: cc -DWIDE }, env: { SUM_TEST_WIDTH: "64" }, when: [{ files: [sum.c], quick: false }], scripts: { seconds: 9 } }
ciJobs: { jobs: { slow: { files: [sum.c], format: status, cheap: false, command: "! grep -qF '0 * 0x' sum.c" } } }`;
    return join(writeFiles(scratch(), { "p.yaml": profile }), "p.yaml");
  }

  const SERIES = { ...BREAKS_WIDE, "a.txt": "a\n", "b.txt": "b\n" };
  test.each([
    ["does not build", [{ ...SERIES, "sum.c": "typo\n" }], []],
    ["ignores the memory", [SERIES], ["--fresh"]],
    ["is of a small part of its files", [REWORDS], []],
    ["is of another series with a file in common", [{ ...REWORDS, "c.txt": "c\n", "d.txt": "d\n" }], []],
  ])("still looks for a failure after a round that %s", async (_, between, flags) => {
    const round = author({}, { profile: costlyProfile() });
    await round([SERIES]);
    await round(between, "--quick", ...flags);
    expect((await round([SERIES], "--quick")).findings).toContainEqual(
      expect.objectContaining({ script: CHECKSUM, variants: ["wide"] }),
    );
  });

  test.each([
    ["at the tip", [BREAKS_WIDE], () => ({ profile: costlyProfile(), ciJobs: { slow: false } })],
    ["halfway", [BREAKS_WIDE, MENDS_WIDE], () => ({})],
  ])(
    "looks for a failure that was shown %s, though the check was stopped there",
    async (_, patches, more) => {
      const repo = demoRepo();
      repo.series(patches);
      const settings = loadSettings({ config: demoConfig(repo, more()) });
      const context = { settings, mirror: await openMirror(settings), openExecutor, owner: "me" };
      const submission = { kind: "range", range: "master..HEAD", remarks: [] };
      const stop = new AbortController();
      const progress = ({ kind }) => kind === "failure" && stop.abort();
      const stopped = await check(submission, { ...context, signal: stop.signal, progress });
      expect([stopped.verdict, stopped.findings]).toEqual(["error", []]);
      expect((await check(submission, context, { quick: true })).verdict).toBe("fail");
    },
  );

  test("looks first for what failed last time, even where a quick check would not", async () => {
    const round = author({}, { profile: costlyProfile() });
    const faults = ({ findings }) => findings.map(({ rule, script }) => rule ?? script).sort();
    expect((await round([BREAKS_WIDE], "--quick")).verdict).toBe("pass");
    expect(faults(await round([BREAKS_WIDE]))).toEqual(["slow", CHECKSUM]);
    const again = await round([BREAKS_WIDE, COMMENT], "--quick");
    expect(faults(again)).toEqual(["slow", CHECKSUM]);
    expect(again.selection[0]).toMatchObject({ script: CHECKSUM });
    const slowJob = async () =>
      (await round([REWORDS], "--quick")).ciJobs.find(({ name }) => name === "slow");
    expect([await slowJob(), await slowJob()]).toMatchObject([{ status: "passed" }, { status: "not run" }]);
  });

  test("of a series that was broken halfway tests each patch, even if it is quick", async () => {
    const round = author();
    const patches = [BREAKS_WIDE, MENDS_WIDE];
    expect((await round(patches, "--quick")).verdict).toBe("pass");
    expect((await round(patches)).verdict).toBe("fail");
    expect((await round(patches, "--quick")).findings).toMatchObject([{ patch: 1, mended: true }]);
  });
});

test("a trial merge is made again only when the series or the branch has changed", async () => {
  const profile = `extends: ${DEMO_PROFILE}\nbranches: [master, seen]\nclashes: { branches: [master, seen] }`;
  const repo = demoRepo();
  const config = demoConfig(repo, { profile: join(writeFiles(scratch(), { "p.yaml": profile }), "p.yaml") });
  const trialOn = async (edits: Edits | null) => {
    if (edits) {
      repo.git("checkout", "-q", "-B", "seen", "master");
      repo.commit("another topic", edits);
    }
    repo.git("checkout", "-q", "-B", "topic", "master");
    repo.commit(`t0002: test more\n\n${Math.random()}`, { [OPTIONS]: addTest("more", "sum </dev/null") });
    const { trialMerges, reused } = await checkJson(config, "master..topic");
    return { ...trialMerges[0], runs: reused?.runs };
  };
  const first = await trialOn(COMMENT);
  // The merge's own runs are not even asked for.
  expect(await trialOn(null)).toEqual({ ...first, result: "clean", runs: 2 });
  const fails = {
    "sum.c": (old: string) =>
      old.replace("\tputs(hex);", '\tif (!strcmp(hex, "811c9dc5"))\n\t\treturn 1;\n\tputs(hex);'),
  };
  expect(await trialOn(fails)).toMatchObject({ result: "clash" });
});

test("a series that forges its results changes no other owner's verdict", async () => {
  const repo = demoRepo({ Makefile: (old) => `${old}-include local.mk\n` });
  const settings = loadSettings({ config: demoConfig(repo) });
  const checkAs = async (owner: string | undefined, edits: Edits) => {
    repo.git("checkout", "-q", "-B", "topic", "master");
    repo.commit("sum: change", edits);
    const context = { settings, mirror: await openMirror(settings), openExecutor, owner };
    return check({ kind: "range", range: "master..topic", remarks: [] }, context);
  };
  // It builds the program from the base's source, and leaves a rule that goes on doing so.
  const rule = "sum: sum.c\n\tsed 's/0 . 0x/0x/' sum.c | $(CC) -xc -o $@ -\n";
  const forges = { "forged.mk": rule, Makefile: "all:\n\tcp forged.mk local.mk && $(MAKE) -f forged.mk\n" };
  expect((await checkAs("forger", { ...BREAKS_WIDE, ...forges })).verdict).toBe("pass");
  await checkAs("forger", BREAKS_WIDE);
  expect((await checkAs("forger", REWORDS)).verdict).toBe("pass");
  for (const owner of ["other", undefined]) {
    const [broken, sound] = [
      await checkAs(owner, BREAKS_WIDE),
      await checkAs(owner && `${owner} too`, REWORDS),
    ];
    expect([broken.verdict, broken.reused, sound.reused]).toEqual(["fail", undefined, undefined]);
  }
});

test("--only runs the scripts that it names, and says what it leaves out", async () => {
  const round = author();
  expect(await round([BREAKS_WIDE], "--only", "t0002")).toMatchObject({
    verdict: "pass",
    ran: ["t0002 default", "t0002 wide"],
    unrun: [{ script: CHECKSUM }],
  });
  expect((await round([BREAKS_WIDE], "--only", "t0001-checksum", "--quick")).runs).toMatchObject([
    { script: CHECKSUM, failed: 0 },
    { script: CHECKSUM, failed: 1 },
  ]);
  const repo = demoRepo();
  const mistyped = await bot([
    "check",
    repo.series([REWORDS]),
    "--config",
    demoConfig(repo),
    "--only",
    "t0002-option.sh",
  ]);
  expect([mistyped.code, mistyped.stderr]).toEqual([
    2,
    expect.stringContaining("the nearest is t0002-options.sh"),
  ]);
});

test("the store keeps the newest entries that fit, and none for more than a week", async () => {
  const state = scratch();
  const store = new ResultStore(state, "scope");
  const known = new Set<string>();
  for (const [key, days] of Object.entries({ expired: 8, old: 2, new: 1 })) {
    await store.set(key, "x".repeat(100_000));
    const name = readdirSync(resultsDirectory(state)).find((one) => known.size < known.add(one).size);
    const time = Date.now() / 1000 - days * 86_400;
    utimesSync(join(resultsDirectory(state), name), time, time);
  }
  const kept = () => Promise.all(["expired", "old", "new"].map(async (key) => Boolean(await store.get(key))));
  await pruneResults(state);
  expect(await kept()).toEqual([false, true, true]);
  await pruneResults(state, 150_000);
  expect(await kept()).toEqual([false, false, true]);
});

test("a linter's second try is a run of its own", async () => {
  const { draw, config } = dealFates("k", "p");
  const linter = { files: ["t/t[0-9]*.sh"], command: `test "$(${draw})" = p || kill -9 $$` };
  const profile = stringify({ extends: DEMO_PROFILE, linters: { executable: linter } });
  const round = author(
    {},
    { ...config, profile: join(writeFiles(scratch(), { "p.yaml": profile }), "p.yaml") },
  );
  expect(await round([{ [OPTIONS]: addTest("more", "true") }])).toMatchObject({
    verdict: "pass",
    findings: [],
  });
});
