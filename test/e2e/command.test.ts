import { execFileSync, execSync } from "node:child_process";
import { readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { bot, startBot, writeConfig } from "../support/bot.js";
import {
  addTest,
  checkJson,
  DEMO_PROFILE,
  demoConfig,
  demoRepo,
  statesSharingBuilds,
} from "../support/demo.js";
import { botInProcess } from "../support/in-process.js";
import { isRunning, markedSleep, processesWith } from "../support/processes.js";
import { scratch, writeFiles } from "../support/scratch.js";

const SCRIPT = "t/t0001-checksum.sh";
const PATIENCE = { timeout: 120_000 };

it("demo shows a failure in one variant", async () => {
  const { code, stdout } = await bot(["demo"]);
  expect(code).toBe(0);
  expect(stdout).toMatch(/^Patch 2\/2 .* only with SUM_TEST_WIDTH=64/);
  expect(stdout).toMatch(/t0001-checksum.sh +4\/4 +1 FAILED/);
});

it("checks a range in the clone where it stands, and leaves the clone as it was", async () => {
  const repo = demoRepo();
  repo.series([{ [SCRIPT]: addTest("fine", "true") }]);
  const snapshot = () => execSync("find . -printf '%p %s %T@\\n' | sort", { cwd: repo.dir }).toString();
  const before = snapshot();
  const logs = join(scratch(), "logs");
  const args = ["check", "master..", "--profile", DEMO_PROFILE, "--logs", logs, "--format", "json"];
  const { code, stdout } = await bot(args, { cwd: repo.dir });
  const { tree, runs } = JSON.parse(stdout);
  expect(snapshot()).toBe(before);
  expect([code, tree]).toEqual([0, repo.git("rev-parse", "HEAD^{tree}")]);
  expect(readdirSync(logs).sort()).toEqual(["build.log", "lint.log", ...runs.map(({ log }) => log)].sort());
});

describe("when a check is cut short", () => {
  const newState = statesSharingBuilds();

  async function hanging(config = {}) {
    const [repo, sleep, state] = [demoRepo(), markedSleep(), newState()];
    const mbox = repo.series([{ [SCRIPT]: addTest("waits", sleep) }]);
    const file = demoConfig(repo, { state, ...config });
    return { ...startBot(["check", mbox, "--config", file, "--format", "json"]), repo, sleep, state, file };
  }

  it("Ctrl-C is an error, and leaves no process or tree", async () => {
    const { child, done, sleep, state } = await hanging();
    await vi.waitUntil(() => isRunning(sleep), PATIENCE);
    child.kill("SIGINT");
    const { code, stdout } = await done;
    expect([code, JSON.parse(stdout)]).toMatchObject([
      3,
      { verdict: "error", reason: "the check was cancelled" },
    ]);
    expect(processesWith(sleep)).toEqual([]);
    expect([...readdirSync(join(state, "work")), ...readdirSync(join(state, "worktrees"))]).toEqual([]);
  });

  it("kill -9 leaves no process, and the next check clears its trees away", async () => {
    const { child, done, sleep, state, repo, file } = await hanging();
    await vi.waitUntil(() => isRunning(sleep), PATIENCE);
    child.kill("SIGKILL");
    await done;
    await vi.waitUntil(() => processesWith(sleep).length === 0, PATIENCE);
    expect(readdirSync(join(state, "work"))).not.toEqual([]);
    expect((await checkJson(file, repo.series([{ [SCRIPT]: addTest("fine", "true") }]))).verdict).toBe(
      "pass",
    );
    expect(readdirSync(join(state, "work"))).toEqual([]);
  });

  it("a confirmed failure outlasts a build and a linter that never end", async () => {
    const [repo, sleep] = [demoRepo(), markedSleep()];
    const mbox = repo.series([
      { Makefile: (old) => `$(shell ${sleep})\n${old}` },
      {
        Makefile: (old) => old.replace(/.*\n/, ""),
        [SCRIPT]: addTest("wrong", "false"),
        "t/lint.sh": `${sleep}\n`,
      },
    ]);
    const report = await checkJson(
      demoConfig(repo, { state: newState(), limits: { series: "15s" } }),
      mbox,
      "--quick",
    );
    expect(report).toMatchObject({
      verdict: "fail",
      linters: [],
      findings: [{ title: "wrong", suspects: [1, 2] }],
    });
    expect(processesWith(sleep)).toEqual([]);
  });

  it("the series' time limit is an error", async () => {
    const { code, stdout } = await (await hanging({ limits: { series: "3s" } })).done;
    expect([code, JSON.parse(stdout).reason]).toEqual([3, "no test ran, as the check took more than its 3s"]);
  });
});

describe("with no sandbox", () => {
  function pathWithoutBubblewrap() {
    const dir = scratch();
    for (const tool of "git flock sh rm cp chmod mount unshare setpriv".split(" ")) {
      symlinkSync(
        execFileSync("sh", ["-c", `command -v ${tool}`])
          .toString()
          .trim(),
        join(dir, tool),
      );
    }
    return { PATH: dir };
  }

  it("check refuses, and says how to get one", async () => {
    const repo = demoRepo();
    const args = [
      "check",
      repo.series([{ [SCRIPT]: addTest("fine", "true") }]),
      "--config",
      demoConfig(repo),
    ];
    const { code, stdout } = await bot([...args, "--format", "json"], { env: pathWithoutBubblewrap() });
    expect([code, JSON.parse(stdout).reason]).toEqual([3, expect.stringContaining("install bubblewrap")]);
  });

  it("doctor gives the mend", async () => {
    const { code, stdout } = await bot(["doctor", "--config", writeConfig()], {
      env: pathWithoutBubblewrap(),
    });
    expect([code, stdout]).toEqual([3, expect.stringContaining("apt-get install bubblewrap")]);
  });
});

it("doctor says when the workers cannot be reached", async () => {
  const config = demoConfig(demoRepo(), { workers: { redis: "redis://127.0.0.1:9" } });
  const { code, stdout } = await botInProcess(["doctor", "--config", config]);
  expect([code, stdout]).toEqual([3, expect.stringMatching(/problem +workers +Redis at 127.0.0.1:9/)]);
});

it("doctor looks for what an index needs", async () => {
  const { stdout } = await bot(["doctor", "--config", writeConfig()]);
  expect(stdout).toMatch(/ok +readelf +for bot index/);
});

it("doctor reads the limits back from the sandbox", async () => {
  const config = demoConfig(demoRepo(), { limits: { processes: 77, disk: "48M" } });
  const { code, stdout } = await botInProcess(["doctor", "--config", config]);
  expect([code, stdout]).toEqual([0, expect.stringMatching(/77 a run\n.*48 MB/)]);
});

describe("bad input gets one sentence and exit 2", () => {
  const repo = demoRepo();
  const edit = (title: string) => ({ [SCRIPT]: addTest(title, "true") });
  const mbox = repo.series([edit("one"), edit("two")]);
  const files = writeFiles(scratch(), {
    "chat.eml": "From: a@example.org\nSubject: hello\n\nNo patch here.\n",
    "half.mbox": `${repo.git("format-patch", "--stdout", "master").split(/\n(?=From \w{40} )/)[0]}\n`,
  });
  const config = ["--config", demoConfig(repo)];

  it.each([
    [/no patch/i, [join(files, "chat.eml"), ...config]],
    [/incomplete|missing/, [join(files, "half.mbox"), ...config]],
    [/nobody@example.org/, ["nobody@example.org", "--mbox", mbox, ...config]],
    [/not a (git )?repository/i, [mbox, ...config, "--repo", files]],
    [/nearest right one is "limits"/, [mbox, "--config", demoConfig(repo, { limit: {} })]],
    [/no variant "wdie"; the nearest is "wide"/, [mbox, ...config, "--matrix", "wdie"]],
    [/duration/, [mbox, ...config, "--budget", "soon"]],
    [/nonesuch/, [mbox, ...config, "--base", "nonesuch"]],
  ])("%s", async (cause, args) => {
    const { code, stdout, stderr } = await botInProcess(["check", ...args]);
    expect([code, stdout, stderr]).toEqual([2, "", expect.stringMatching(cause)]);
    expect(stderr.replace("Applying the patches\n", "").trimEnd()).not.toContain("\n");
  });
});
