import { expect, test } from "vitest";
import { buildIndex } from "../../../src/check/indexing/build-index.js";
import { MAX_CARRIED } from "../../../src/check/indexing/plan-renewal.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import type { CoverageIndex } from "../../../src/select/coverage/index/coverage-index.js";
import { storeIndex } from "../../../src/select/coverage/index/index-store.js";
import { calcConfig, calcRepo, script } from "../../support/coverage-project.js";
import { replace } from "../../support/series-site.js";

const LIB = "lib/calc.c";

/** Each line with its runs, whatever their numbers. */
function reach(index: CoverageIndex) {
  const names = (set) => index.runsIn(set).map((run) => `${run.script} ${run.variant}`);
  const lines = index.header.files.flatMap(([path]) =>
    [...index.linesOf(path)].map(([line, set]) => [`${path}:${line}`, names(set).sort()]),
  );
  const programs = index.header.programs.map(([name, set]) => [name, names(index.set(set)).sort()]);
  return Object.fromEntries([...lines, ...programs]);
}

const rerun = ({ scripts }: CoverageIndex) =>
  [...scripts.values()].flatMap((run) => (run.carried ? [] : Number(/\d+/.exec(run.script)))).sort();

test("a renewal reruns what changed or is reached, and gives what a whole build gives", async () => {
  const repo = calcRepo({ "t/t9-sum.sh": script('test "$(calc add 2 2)" = 4') });
  const settings = loadSettings({ config: calcConfig(repo) });
  const build = async (commit: string) =>
    buildIndex({ settings, mirror: await openMirror(settings) }, commit);
  const { data } = await build(repo.git("rev-parse", "HEAD"));
  // One script is too slow to run again for a change that others reach too, and one has waited long enough.
  const edits = { "t/t9-sum.sh": { seconds: 1000 }, "t/t8-manual.sh": { carried: MAX_CARRIED } };
  const runs = data.header.runs.map((run) => ({ ...run, ...edits[run.script] }));
  await storeIndex(settings, { ...data, header: { ...data.header, runs } });

  const next = repo.commit("more", {
    [LIB]: replace("\tif (TOO_BIG", "\tsum = sum + 0;\n\tif (sum == 77)\n\t\tsum = 78;\n\tif (TOO_BIG"),
    "t/t4-double.sh": script('test "$(calc name 0)" = zero'),
    "t/t5-words.sh": null,
    "t/t10-new.sh": script("calc twice 1 &&\n\tcalc twice 2 &&\n\tcalc twice 3"),
  });
  const renewed = await build(next);
  expect(rerun(renewed)).toEqual([1, 10, 4, 8]);
  const whole = await build(next);
  expect(rerun(whole)).toHaveLength(9);
  // A new script joins the sample only in a whole build.
  const comparable = (index) =>
    Object.entries(reach(index)).map(([at, runs]) => [
      at,
      runs.filter((run) => run !== "t/t10-new.sh table"),
    ]);
  expect(Object.fromEntries(comparable(renewed))).toEqual(Object.fromEntries(comparable(whole)));

  const untouched = await build(
    repo.commit("comment", { [LIB]: replace("int add(", "/* Adds. */\nint add(") }),
  );
  expect(rerun(untouched)).toEqual([]);
  expect(reach(untouched)[`${LIB}:17`]).toEqual(reach(whole)[`${LIB}:16`]);
  expect(reach(untouched)[`${LIB}:17`]).toContain("t/t9-sum.sh default");
});
