import { rmSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { check as realCheck } from "../../src/check/check.js";
import { isFault } from "../../src/report/finding.js";
import { integrate, topic } from "../check/clashes/support.js";
import { startBot } from "../support/bot.js";
import { LIST_ID, startDaemon } from "../support/daemon.js";
import {
  addTest,
  checkJson,
  DEMO_PROFILE,
  demoConfig,
  demoRepo,
  statesSharingBuilds,
  testCase,
} from "../support/demo.js";
import { demoProfileWith, scriptOf, scriptWithTest } from "../support/evidence.js";
import { dealFates, shownDirectory } from "../support/fates.js";
import { isRunning, markedSleep } from "../support/processes.js";
import type { Edits, TestRepo } from "../support/repo.js";
import { writeFiles } from "../support/scratch.js";
import { until } from "../support/until.js";

const CHECKSUM = "t/t0001-checksum.sh";
const OPTIONS = "t/t0002-options.sh";
const MORE = "t/t0003-more.sh";
const HARNESS = "t/test-lib.sh";

const replace = (from: string, to: string) => (old: string) => old.replaceAll(from, to);
/** An edit that puts a statement before the program's work. */
const runFirst = (statement: string) => ({
  "sum.c": replace("\tif (argc > 1)", `\t${statement}\n\tif (argc > 1)`),
});
const COMMENT = { "sum.c": (old: string) => `${old}/* more */\n` };
const BREAKS_OPTIONS = { "sum.c": replace("unknown option", "bad option") };
const FIXES_OPTIONS = { "sum.c": replace("bad option", "unknown option") };

const ONE_VARIANT = ["--matrix", "default"];
const SHORT_LIMIT = { limits: { script: "3s" } };
/** As the sanitizers' variants are. */
const wideIsConditional = () => ({
  profile: demoProfileWith({
    matrix: { wide: { env: { SUM_TEST_WIDTH: "64" }, when: [{ files: ["*.c"] }], scripts: { seconds: 20 } } },
  }),
});

const newState = statesSharingBuilds();

async function check(patches: Edits[], { base = {} as Edits, config = {}, flags = [] as string[] } = {}) {
  const repo = demoRepo(base);
  // With one job, the runs draw their fates in turn.
  const file = demoConfig(repo, { state: newState(), jobs: 1, ...config });
  const report = await checkJson(file, repo.series(patches), ...flags);
  const faults = report.findings.filter(isFault).sort((a, b) => a.patch - b.patch);
  return { ...report, faults, repo, file };
}

const remarksOf = ({ remarks, remarkKinds }, kind: string) =>
  remarks.filter((_, at) => remarkKinds[at] === kind).join("\n");

describe("what comes and goes", () => {
  it("is the series' fault when the base never has it", async () => {
    const { draw, config } = dealFates("", "FP");
    const crashes = runFirst(`if (argc > 1 && system("test $(${draw}) = P"))\n\t\tabort();`);
    const { verdict, faults } = await check([crashes], { config, flags: ONE_VARIANT });
    expect([verdict, faults]).toMatchObject(["fail", [{ patch: 1, script: OPTIONS }]]);
    const { series, base } = faults[0].counts;
    expect(series.failed).toBeGreaterThan(1);
    expect(series.failed).toBeLessThan(series.runs);
    expect(base.failed).toBe(0);
    expect(base.runs).toBeGreaterThan(1);
  });

  it("is the series' fault in a test that it adds", async () => {
    const { draw, config } = dealFates("", "FP");
    const racy = { [MORE]: scriptWithTest("racy", `test $(${draw}) = P`) };
    const { verdict, faults } = await check([racy], { config, flags: ONE_VARIANT });
    expect([verdict, faults]).toMatchObject(["fail", [{ patch: 1, script: MORE, title: "racy" }]]);
  });

  it("is not, when the base only happens to pass at first", async () => {
    const { draw, config } = dealFates("FP", "F");
    const base = { [MORE]: scriptWithTest("the machine is well", `test $(${draw}) = P`) };
    const { verdict, findings } = await check([COMMENT], { base, config, flags: ONE_VARIANT });
    expect([verdict, findings]).toMatchObject([
      "pass",
      [{ script: MORE, status: expect.stringMatching(/preexisting|flaky/) }],
    ]);
  });

  it("is a break when only the runs without tracing show it", async () => {
    const profile = demoProfileWith({ suite: { quick: { flags: '--root="$TMPDIR" -i' } } });
    const base = { [HARNESS]: replace("--log=*) exec", "--log=*) export TRACED=1; exec") };
    const crashes = runFirst('if (argc > 1 && !getenv("TRACED"))\n\t\tabort();');
    const { verdict, faults } = await check([crashes], { base, config: { profile }, flags: ONE_VARIANT });
    expect([verdict, faults]).toMatchObject(["fail", [{ patch: 1, script: OPTIONS }]]);
  });
});

describe("a limit", () => {
  it("fails the series in a conditional variant too, when the base is far below it", async () => {
    const hangs = runFirst('if (argc > 1 && width)\n\t\tsystem("sleep 100");');
    const report = await check([hangs], { config: { ...wideIsConditional(), ...SHORT_LIMIT } });
    expect(report).toMatchObject({
      verdict: "fail",
      faults: [{ patch: 1, script: OPTIONS, variants: ["wide"] }],
      ciJobs: [{ name: "wide", status: "failed" }],
    });
  });

  it("that ends a rerun does not make the test flaky", async () => {
    const { draw, config } = dealFates("FH", "F");
    const body = `sum </dev/null >actual &&\n\ttest -s actual || { test $(${draw}) = F || sleep 100; false; }`;
    const report = await check(
      [runFirst("if (argc == 1 && width && ungetc(getchar(), stdin) < 0)\n\t\treturn 0;")],
      {
        base: { [MORE]: scriptWithTest("empty input has a checksum", body) },
        config: { ...config, ...wideIsConditional(), ...SHORT_LIMIT },
      },
    );
    expect([report.verdict, report.findings]).toMatchObject([
      "fail",
      [{ status: "new", patch: 1, script: MORE, test: 1 }],
    ]);
  });

  it("on the series' time does not keep the linters waiting behind its scripts", async () => {
    const notExecutable = { "t/t0004-late.sh": `\n${scriptWithTest("fine", "true")}` };
    const report = await check([{ [MORE]: scriptWithTest("slow", "sleep 100"), ...notExecutable }], {
      config: { limits: { series: "6s" } },
      flags: ONE_VARIANT,
    });
    expect(report.faults).toMatchObject([{ kind: "lint", file: "t/t0004-late.sh" }]);
  });

  it("is tried again with no static check running", async () => {
    const { draw, dir, config } = dealFates("H", "P");
    const lock = join(writeFiles(dir, { lock: "" }), "lock");
    // One after another, they keep the machine busy for three times the limit.
    const jobs = Object.fromEntries(
      [1, 2, 3, 4, 5].map((number) => [
        `busy${number}`,
        { files: ["*.c"], after: number > 1 ? [`busy${number - 1}`] : [], command: `flock ${lock} sleep 2` },
      ]),
    );
    const isIdle = `flock -n ${lock} true && sleep 0.3 && flock -n ${lock} true`;
    const report = await check([COMMENT], {
      base: { [MORE]: scriptWithTest("slow under load", `test $(${draw}) = P && ${isIdle} || sleep 100`) },
      config: { ...config, ...SHORT_LIMIT, jobs: 2, profile: demoProfileWith({ ciJobs: { jobs } }) },
      flags: ONE_VARIANT,
    });
    expect([report.verdict, report.reason, report.unjudged ?? []]).toEqual(["pass", null, []]);
    expect(report.findings.filter(({ status }) => status !== "flaky")).toEqual([]);
  });
});

describe("a base that fails", () => {
  it("excuses nothing by an old result", async () => {
    const { dir, config } = shownDirectory();
    const outage = join(writeFiles(dir, { outage: "" }), "outage");
    const base = { [OPTIONS]: replace("\tgrep -F", `\ttest ! -e ${outage} &&\n\tgrep -F`) };
    const { findings, repo, file } = await check([COMMENT], { base, config, flags: ONE_VARIANT });
    expect(findings).toMatchObject([{ status: "preexisting", script: OPTIONS }]);

    rmSync(outage);
    expect(await checkJson(file, repo.series([BREAKS_OPTIONS]), ...ONE_VARIANT)).toMatchObject({
      verdict: "fail",
      findings: [{ status: "new", patch: 1, script: OPTIONS }],
    });
  });

  it("to build does not keep its fix from being tested", async () => {
    const base = { "sum.c": (old: string) => `${old}oops\n` };
    const report = await check([{ "sum.c": replace("oops\n", "") }], { base, flags: ONE_VARIANT });
    expect([report.verdict, report.findings]).toEqual(["pass", []]);
    expect(report.runs).toMatchObject([
      { script: CHECKSUM, passed: 3 },
      { script: OPTIONS, passed: 1 },
    ]);
  });

  it("one test is not said to pass the script that the series cuts short", async () => {
    const guard = "sum </dev/null | grep -q 811c9dc5 || exit 1";
    const base = { [MORE]: scriptOf(testCase("was red", "false"), guard, testCase("later", "true")) };
    const { verdict, faults } = await check([{ "sum.c": replace("0x811c9dc5", "0x811c9dc7") }], {
      base,
      flags: ONE_VARIANT,
    });
    expect([verdict, faults]).toMatchObject(["fail", [{ patch: 1, script: MORE, test: null }]]);
    expect(faults[0].onBase).not.toBe("passes");
  });

  describe("a test", () => {
    const base = { [MORE]: scriptWithTest("long input", "seq 2000 | sum >actual &&\n\tgrep wrong actual") };

    it("in another way than the series has both ways shown", async () => {
      const aborts = {
        "sum.c": replace("(c = getchar()) != EOF", "(c = getchar()) != EOF && (c != '9' || (abort(), 0))"),
      };
      const { findings } = await check([aborts], { base, flags: ONE_VARIANT });
      expect(findings).toMatchObject([
        {
          script: MORE,
          excerpt: expect.stringContaining("Aborted"),
          baseExcerpt: expect.stringContaining("grep wrong"),
        },
      ]);
    });

    it("in the same way has not", async () => {
      const { findings } = await check([COMMENT], { base, flags: ONE_VARIANT });
      expect(findings).toMatchObject([{ script: MORE, status: "preexisting" }]);
      expect(findings[0].baseExcerpt).toBeUndefined();
    });
  });
});

describe("there is no verdict", () => {
  it("when every script ends before its first test, on the base too", async () => {
    const base = { [HARNESS]: (old: string) => `echo >&2 "frob is not installed"; exit 1\n${old}` };
    const { code, verdict, faults, ...rest } = await check([COMMENT], { base, flags: ONE_VARIANT });
    expect([code, verdict, faults]).toEqual([3, "error", []]);
    expect(JSON.stringify(rest)).toContain("frob is not installed");
  });

  it("when the profile's pattern matches no script", async () => {
    const profile = demoProfileWith({ suite: { scripts: ["t[0-9]*.sh"] } });
    expect(await check([BREAKS_OPTIONS], { config: { profile } })).toMatchObject({
      verdict: "error",
      reason: expect.stringContaining("suite.scripts"),
    });
  });
});

describe("a break", () => {
  it("that is fixed and made again is blamed on both patches", async () => {
    const patches = [BREAKS_OPTIONS, FIXES_OPTIONS, { README: "idle\n" }, BREAKS_OPTIONS];
    const { faults } = await check(patches, { flags: ONE_VARIANT });
    expect(faults).toMatchObject([
      { patch: 1, script: OPTIONS },
      { patch: 4, script: OPTIONS },
    ]);
    expect(faults[1].mended).toBeUndefined();
  });

  it("stands though another script kills its own run", async () => {
    const kills = { [MORE]: scriptWithTest("stops its helper", "{ sleep 10 & } &&\n\tkill 0") };
    const { verdict, faults, findings, unjudged, remarks } = await check([BREAKS_OPTIONS, kills], {
      flags: ONE_VARIANT,
    });
    expect([verdict, faults[0]]).toMatchObject(["fail", { patch: 1, script: OPTIONS }]);
    expect(JSON.stringify([findings, unjudged, remarks])).toContain("t0003-more.sh");
  });

  it("on the main branch's tip alone is told, with no index", async () => {
    const repo = demoRepo();
    const fits = repo.git("rev-parse", "master");
    const mbox = repo.series([
      { ...COMMENT, [OPTIONS]: addTest("compares", "test_cmp /dev/null /dev/null") },
    ]);
    repo.git("checkout", "-q", "master");
    const rename = replace("test_cmp", "test_diff");
    const tip = repo.commit("rename", {
      [HARNESS]: rename,
      [CHECKSUM]: rename,
      "sum.c": replace("Prints", "Print"),
    });
    const report = await checkJson(demoConfig(repo, { state: newState() }), mbox, ...ONE_VARIANT);
    expect(report).toMatchObject({ verdict: "pass", base: { commit: fits } });
    expect(report.findings).toContainEqual(
      expect.objectContaining({ script: OPTIONS, clash: expect.objectContaining({ commit: tip }) }),
    );
  });
});

describe("a series is not its own judge, so the report says when it", () => {
  it("changes the harness", async () => {
    const neverFails = { [HARNESS]: replace("result=$?", "result=0") };
    const report = await check([neverFails, BREAKS_OPTIONS], { flags: ONE_VARIANT });
    expect(remarksOf(report, "harness")).toContain("test-lib.sh");
  });

  it("changes a linter", async () => {
    const neverFails = { "t/lint.sh": replace("exit $status", "exit 0") };
    const notExecutable = { [MORE]: `\n${scriptWithTest("fine", "true")}` };
    const report = await check([neverFails, notExecutable], { flags: ONE_VARIANT });
    expect(remarksOf(report, "harness")).toMatch(/lint\.sh|executable/);
  });

  it("marks the test that it breaks as a known breakage", async () => {
    const marking = `test_expect_failure () {
      count=$((count + 1))
      (eval "$2") >/dev/null 2>&1 || printf "not "
      echo "ok $count - $1 # TODO known breakage"
    }\n`;
    const marks = { ...BREAKS_OPTIONS, [OPTIONS]: replace("test_expect_success", "test_expect_failure") };
    const report = await check([marks], { base: { [HARNESS]: (old) => old + marking }, flags: ONE_VARIANT });
    expect(remarksOf(report, "disabled")).toContain("an unknown option is named");
  });
});

describe("the results of a version stand in for a reroll with the same trees", () => {
  /** Starts the daemon with each configuration in turn, and mails it the next version of the patch. */
  async function reportsOn(repo: TestRepo, patch: Edits, configs: object[]) {
    const common = { state: newState(), profile: DEMO_PROFILE, repo: { url: repo.dir }, jobs: 1 };
    const reports = [];
    for (const [at, config] of configs.entries()) {
      repo.git("checkout", "-q", "--detach", "master");
      repo.commit(`the change\n\nAs worded for the ${at + 1}. time.`, patch);
      const mail = repo.git(
        "format-patch",
        "--stdout",
        "--thread",
        "-1",
        `-v${at + 1}`,
        `--add-header=${LIST_ID}`,
      );
      const daemon = await startDaemon(
        { ...common, trigger: { paths: [] }, queue: { coverWait: "1ms" }, ...config },
        { pipeline: { check: realCheck } },
      );
      daemon.deliver(`${mail}\n`);
      const { verdict, runs, reused } = await daemon.waitFor(() => daemon.store.reports.get(at + 1));
      reports.push({ verdict, isReused: reused?.runs >= runs.length });
      await daemon.stop();
    }
    return reports;
  }

  it("unless the budget cut its check short", async () => {
    const patch = { ...BREAKS_OPTIONS, [CHECKSUM]: addTest("fine", "true") };
    expect(await reportsOn(demoRepo(), patch, [{ budget: "1ms" }, {}])).toMatchObject([
      { verdict: "pass" },
      { verdict: "fail" },
    ]);
  });

  it("until the toolchain changes", async () => {
    const { dir, config } = shownDirectory();
    writeFiles(dir, { "bin/frob": "#!/bin/sh\n" });
    expect(
      await reportsOn(demoRepo(), { [OPTIONS]: addTest("frobs", "frob") }, [{}, config, config]),
    ).toEqual([
      { verdict: "fail", isReused: false },
      { verdict: "pass", isReused: false },
      { verdict: "pass", isReused: true },
    ]);
  });
});

describe("an interrupted check gives no pass", () => {
  async function interrupt(repo: TestRepo, patch: Edits, sleep: string, config = {}) {
    const file = demoConfig(repo, { state: newState(), jobs: 1, ...config });
    const { child, done } = startBot(["check", repo.series([patch]), "--config", file, "--format", "json"]);
    await until(() => isRunning(sleep) || child.exitCode !== null);
    child.kill("SIGINT");
    const { code, stdout } = await done;
    return { code, ...JSON.parse(stdout) };
  }
  const CANCELLED = { code: 3, verdict: "error", reason: "the check was cancelled" };

  it("after the changed scripts have passed", async () => {
    const sleep = markedSleep();
    const repo = demoRepo({ [MORE]: scriptWithTest("waits", sleep) });
    const patch = { ...COMMENT, [OPTIONS]: addTest("fine", "true") };
    expect(await interrupt(repo, patch, sleep)).toMatchObject(CANCELLED);
  });

  it("during the trial merge", async () => {
    const [repo, sleep] = [demoRepo(), markedSleep()];
    // The series' own runs get time to end.
    topic(repo, "aa/waits", [{ [MORE]: scriptWithTest("waits", `sleep 1 && ${sleep}`) }]);
    integrate(repo, "seen", ["aa/waits"]);
    const branches = ["master", "seen"];
    const profile = demoProfileWith({ branches, clashes: { branches } });
    expect(await interrupt(repo, COMMENT, sleep, { profile })).toMatchObject(CANCELLED);
  });
});
