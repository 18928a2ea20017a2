import { expect, test } from "vitest";
import { check } from "../../src/check/check.js";
import { loadTargets } from "../../src/cli/targets/load-targets.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { storeIndex } from "../../src/select/coverage/index/index-store.js";
import { packIndex } from "../../src/select/coverage/index/pack-index.js";
import { openExecutor } from "../../src/workers/open-executor.js";
import { addTest, demoConfig, demoRepo } from "../support/demo.js";

const [OTHER, SCRIPT] = ["t/t0001-checksum.sh", "t/t0002-options.sh"];

test("a series passes on the indexed tip, but fails only where it fits exactly", async () => {
  const repo = demoRepo();
  const exact = repo.git("rev-parse", "master");
  const [good, outdated, broken] = ["true", "sum -x 2>&1 | grep unknown", "false"].map((body) =>
    repo.series([{ [SCRIPT]: addTest("more", body) }]),
  );
  const earlier = repo.series([{ [SCRIPT]: addTest("more", "true"), [OTHER]: addTest("more", "false") }]);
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
  const context = { settings, mirror: await openMirror(settings), openExecutor, owner: "me" };
  const checked = async (mbox: string) =>
    check((await loadTargets([mbox], { settings })).submission, context);

  expect(await checked(good)).toMatchObject({ verdict: "pass", base: { commit: tip } });
  expect((await checked(earlier)).verdict).toBe("fail");
  const report = await checked(outdated);
  expect(report.selection).toContainEqual(
    expect.objectContaining({ script: OTHER, reason: "it failed last time" }),
  );
  expect(report).toMatchObject({ verdict: "pass", base: { commit: exact, method: "blobs" } });
  expect(report.remarks.join()).toContain(`${tip.slice(0, 10)} (master), but fail there in t0002-options.sh`);
  expect(await checked(broken)).toMatchObject({ verdict: "fail", base: { commit: exact } });
});
