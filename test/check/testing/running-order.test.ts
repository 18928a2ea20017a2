import { expect, it } from "vitest";
import { check } from "../../../src/check/check.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { demoConfig, demoRepo } from "../../support/demo.js";
import { fakeExecutor, ran } from "../../support/fake-executor.js";

const [FIRST, WAITS] = ["t/t0001-checksum.sh", "t/t0002-options.sh"];

it.each([
  ["starts first", undefined, [WAITS, FIRST]],
  ["keeps its place if the budget may cut the list", 1000, [FIRST, WAITS]],
  ["keeps its place if its waiting would use up the budget", 20_000, [FIRST, WAITS]],
])("a script that outlasted all others last time %s", async (_, budget, order) => {
  const repo = demoRepo();
  const settings = loadSettings({ config: demoConfig(repo) });
  const mirror = await openMirror(settings);
  repo.git("checkout", "-q", "-b", "topic");
  const round = async (note: string) => {
    repo.commit(`sum: ${note}`, { "sum.c": (old) => `${old}int ${note};\n` });
    const started = [];
    const executor = fakeExecutor({
      run({ script, commit }) {
        if (commit === repo.git("rev-parse", "HEAD")) started.push(script);
        return ran({ works: "pass" }, script === WAITS ? 30 : 1);
      },
      // The linters pass. The tree cannot be listed, so no result is reused.
      async runInTree(_commit, script) {
        const marker = /\\n(\S+) %d/.exec(script)?.[1];
        return { status: marker ? 0 : 1, output: `\n${marker} 0\n`, stopped: null };
      },
    });
    const context = { settings, mirror, owner: "me", openExecutor: async () => executor };
    const options = { matrix: ["default"], quick: true, budget };
    await check({ kind: "range", range: "master..HEAD", remarks: [] }, context, options);
    return started;
  };
  expect(await round("one")).toEqual([FIRST, WAITS]);
  expect(await round("two")).toEqual(order);
});
