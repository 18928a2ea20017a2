import { execFileSync, spawn } from "node:child_process";
import { stringify } from "yaml";
import { check } from "../../src/check/check.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { isFault } from "../../src/report/finding.js";
import { render } from "../../src/report/render.js";
import { tap } from "../../src/run/harness/dialects/tap.js";
import { readResult } from "../../src/run/harness/result.js";
import { remember } from "../../src/util/promises.js";
import { writeConfig } from "./bot.js";
import { fakeExecutor } from "./fake-executor.js";
import { type Edits, TestRepo } from "./repo.js";
import { scratch, writeFiles } from "./scratch.js";

const HARNESS = `count=0 failures=0
. ../code.sh
cd "$(mktemp -d)"
test_expect_success () {
	count=$((count + 1))
	if test $# = 3
	then
		eval "$1" || { echo "ok $count # skip $2 (missing $1)"; return; }
		shift
	fi
	if (eval "$2") >/dev/null 2>&1
	then echo "ok $count - $1"
	else echo "not ok $count - $1"; failures=1
	fi
}
test_expect_failure () { count=$((count + 1)); echo "not ok $count - $1 # TODO known breakage"; }
skip_all () { echo "1..0 # SKIP $1"; exit 0; }
test_done () { echo "1..$count"; exit $failures; }
`;

const PROFILE = {
  branches: ["master"],
  suite: { directory: "t", scripts: ["t/t[0-9]*.sh"], programs: ["t/units"] },
  select: { harness: ["t/test-lib.sh"], everything: ["code.sh"] },
};

export const shellScript = (...parts: string[]) => `. ./test-lib.sh\n\n${parts.join("\n\n")}\n\ntest_done\n`;

/** Runs scripts with no build and no sandbox. */
function shellExecutor(mirror, limit: number) {
  const [trees, TMPDIR] = [new Map(), scratch()];
  const checkOut = async (commit: string) => {
    const dir = scratch();
    await mirror.writeArchive(commit, `${dir}/tar`);
    execFileSync("tar", ["xf", "tar"], { cwd: dir });
    return dir;
  };
  const run = async (task) => {
    const dir = await remember(trees, task.commit, () => checkOut(task.commit));
    const began = performance.now();
    const env = { PATH: process.env.PATH, TMPDIR, ...task.env };
    const child = spawn("sh", [`${dir}/${task.script}`], { cwd: `${dir}/t`, env, detached: true });
    let [output, stopped] = ["", null];
    child.stdout.on("data", (text) => {
      output += text;
    });
    const timer = setTimeout(
      () => {
        stopped = { limit: "time", text: "timed out" };
        process.kill(-child.pid, "SIGKILL");
      },
      Math.min(task.timeout ?? limit, limit),
    );
    child.on("exit", () => clearTimeout(timer));
    const status = await new Promise((resolve) => child.on("close", resolve));
    const outcome = { status, stopped, output, seconds: (performance.now() - began) / 1000 };
    return readResult(outcome, { output, log: () => "", program: false }, tap);
  };
  return fakeExecutor({ run });
}

/**
 * Plans, runs and judges a series on a project whose code is the shell file code.sh, which the harness
 * sources. It takes a fraction of the time of a whole check.
 */
export async function checkShellSeries(
  base: Edits,
  patches: Edits[],
  { profile = {}, config = {}, quick = false } = {},
) {
  const repo = TestRepo.create({ "t/test-lib.sh": HARNESS, "code.sh": "A=1\nB=1\n", ...base });
  repo.series(patches);
  const file = `${writeFiles(scratch(), { "p.yaml": stringify({ ...PROFILE, ...profile }) })}/p.yaml`;
  const settings = loadSettings({
    config: writeConfig({ profile: file, repo: { url: repo.dir }, jobs: 1, ...config }),
  });
  const mirror = await openMirror(settings);
  const openExecutor = async () => shellExecutor(mirror, settings.config.limits.script);
  const whole = await check(
    { kind: "range", range: "master..HEAD", remarks: [] },
    { settings, mirror, openExecutor },
    { quick },
  );
  const report = { ...whole, findings: whole.findings.filter(({ kind }) => kind !== "advice") };
  const text = render(report, "text", {}).replace(/\s+/g, " ");
  return { ...report, text, faults: report.findings.filter(isFault) };
}
