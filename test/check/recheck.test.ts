import { expect, test } from "vitest";
import { check } from "../../src/check/check.js";
import { withoutColdVariants } from "../../src/check/quick/quick-plan.js";
import { withFailuresFirst } from "../../src/check/recheck.js";
import { loadTargets } from "../../src/cli/targets/load-targets.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { finding } from "../../src/report/finding.js";
import { storeIndex } from "../../src/select/coverage/index/index-store.js";
import { packIndex } from "../../src/select/coverage/index/pack-index.js";
import { openExecutor } from "../../src/workers/open-executor.js";
import { addTest, demoConfig, demoRepo } from "../support/demo.js";
import { sampleReport } from "../support/reports.js";

const SCRIPT = "t/t0002-options.sh";

test("a series passes on the indexed tip, but fails only where it fits exactly", async () => {
  const repo = demoRepo();
  const exact = repo.git("rev-parse", "master");
  const [good, outdated, broken] = ["true", "sum -x 2>&1 | grep unknown", "false"].map((body) =>
    repo.series([{ [SCRIPT]: addTest("more", body) }]),
  );
  repo.git("checkout", "-q", "master");
  const reword = (old: string) => old.replace("sum: unknown", "sum: no such");
  const tip = repo.commit("reword", { "sum.c": reword, [SCRIPT]: reword });
  const settings = loadSettings({ config: demoConfig(repo, { matrix: { wide: { default: false } } }) });
  const about = {
    commit: tip,
    profile: settings.profile.name,
    made: 0,
    variants: ["default"],
    sample: [],
    runs: [],
  };
  await storeIndex(settings, packIndex(about, { files: [], programs: [] }));
  const context = { settings, mirror: await openMirror(settings), openExecutor };
  const checked = async (mbox: string) =>
    check((await loadTargets([mbox], { settings })).submission, context);

  expect(await checked(good)).toMatchObject({ verdict: "pass", base: { commit: tip } });
  const report = await checked(outdated);
  expect(report).toMatchObject({ verdict: "pass", base: { commit: exact, method: "blobs" } });
  expect(report.remarks.join()).toContain(`${tip.slice(0, 10)} (master), but fail there in t0002-options.sh`);
  expect(await checked(broken)).toMatchObject({ verdict: "fail", base: { commit: exact } });
});

test("what failed on the tip runs first, even if a quick plan leaves it out or has no build for it", async () => {
  const failing = ["left-out", "planned", "only-on-tip"];
  const onTip = sampleReport({
    variants: ["default", "leaks"],
    findings: failing.map((script) => finding({ kind: "test", message: "", script, variants: ["leaks"] })),
    runs: failing.map((script) => ({ script, variant: "leaks" })),
  });
  const plan = {
    variants: ["default", "leaks", "asan"].map((name) => ({ name, recipe: { name } })),
    scripts: ["other", "planned"].map((script) => ({ script, variants: ["default"] })),
    quick: { unrun: [{ script: "left-out", variants: ["default", "leaks"] }], variants: [] },
  };
  const again = await withFailuresFirst(plan, onTip, { readFiles: async () => new Map() }, "");
  expect(await withoutColdVariants(again, { isWarm: async () => false })).toMatchObject({
    variants: [{ name: "default" }, { name: "leaks" }],
    scripts: [
      { script: "left-out", variants: ["leaks"] },
      { script: "planned", variants: ["default", "leaks"] },
      { script: "other" },
    ],
    quick: { unrun: [{ script: "left-out", variants: ["default"] }] },
  });
});
