import { join } from "node:path";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { LocalExecutor } from "../../src/run/local-executor.js";
import { plainRecipe } from "../../src/run/trees/recipe.js";
import { writeConfig } from "./bot.js";
import type { TestRepo } from "./repo.js";
import { scratch, writeFiles } from "./scratch.js";

/** A state for `repo`, and a way to run one command in a commit's built tree, as a check of its own. */
export function builder(repo: TestRepo, build: object = { command: ":" }, config: object = {}) {
  const profile = {
    branches: ["master", "next"],
    build,
    suite: { directory: "t", scripts: ["t/*.sh"] },
    matrix: { default: {} },
  };
  const file = join(writeFiles(scratch(), { "p.yaml": JSON.stringify(profile) }), "p.yaml");
  const settings = loadSettings({
    config: writeConfig({ profile: file, state: scratch(), repo: { url: repo.dir }, ...config }),
  });

  async function use(action, { from = "master", at = "HEAD", recipe = {}, ...context } = {}) {
    const [start, tip] = repo.git("rev-parse", from, at).split("\n");
    const mirror = await openMirror(settings);
    const executor = await LocalExecutor.open(
      { settings, mirror, ...context },
      start,
      context.noSandbox,
      tip,
    );
    try {
      return await action(executor, tip, { ...plainRecipe(settings.profile), ...recipe });
    } finally {
      await executor.close();
    }
  }
  const run = (script: string, options = {}) =>
    use(
      async (executor, tip, recipe) => (await executor.runInTree(tip, script, [], recipe)).output.trimEnd(),
      options,
    );
  return { settings, use, run };
}
