import { execFileSync } from "node:child_process";
import { chmodSync } from "node:fs";
import { join } from "node:path";
import { COMPLETE } from "../../src/check/effort.js";
import { checkLinters } from "../../src/check/jobs/linters.js";
import { Timeline } from "../../src/check/timeline.js";
import type { Profile } from "../../src/config/profile-schema.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import type { RunInTree } from "../../src/run/executor.js";
import { bubblewrap } from "../../src/run/sandbox/bubblewrap.js";
import { sandboxOptions } from "../../src/run/sandbox/probe.js";
import { selectByRules } from "../../src/select/select-by-rules.js";
import { writeConfig } from "./bot.js";
import { fakeTasks } from "./fake-executor.js";
import type { Edits, TestRepo } from "./repo.js";
import { scratch } from "./scratch.js";

/** Selects for and lints series on a repository's present commit, through a real mirror and sandbox. */
export function seriesSite(repo: TestRepo, profile?: Profile) {
  const settings = loadSettings({
    config: writeConfig({ repo: { url: repo.dir }, limits: { output: "1M" } }),
  });
  const root = repo.git("rev-parse", "HEAD");
  const tree = scratch();
  chmodSync(tree, 0o755);
  const env = { ...process.env, GIT_INDEX_FILE: join(scratch(), "index") };

  /** `onBase` is committed first, and is no part of the series. */
  async function commit(patches: Edits[], onBase?: Edits) {
    repo.git("reset", "-q", "--hard", root);
    const start = onBase ? repo.commit("base", onBase) : root;
    const commits = patches.map((edits, index) => repo.commit(`patch ${index + 1}`, edits));
    return { profile: profile ?? settings.profile, trees: await openMirror(settings), start, commits };
  }

  return {
    async select(edits: Edits, onBase?: Edits) {
      const { start, commits, ...input } = await commit([edits], onBase);
      const selection = await selectByRules({ ...input, from: start, to: commits[0] });
      const reasons = selection.scripts.map(({ script, reason }) => `${script}: ${reason}`);
      return { ...selection, reasons };
    },

    /** `runs` has the patch of each run of the sandbox, with 0 for the base. */
    async lint(patches: Edits[], onBase?: Edits) {
      const { start, commits, ...input } = await commit(patches, onBase);
      const runs: number[] = [];
      const sandbox = bubblewrap(sandboxOptions(settings));
      const run: RunInTree = async (commit, script, args) => {
        runs.push(commits.indexOf(commit) + 1);
        execFileSync("git", [`--work-tree=${tree}`, "read-tree", "--reset", "-u", commit], {
          cwd: repo.dir,
          env,
        });
        const ran = await sandbox.run({
          script,
          args,
          tree: { dir: tree, access: "read" },
          timeout: 600_000,
        });
        return { ...ran, stopped: ran.stopped?.text ?? null };
      };
      const applied = { start, patches: commits.map((commit, index) => ({ number: index + 1, commit })) };
      const { trees: mirror, profile } = input;
      const timeline = new Timeline(applied, mirror, profile.suite);
      const context = { settings: { ...settings, profile }, mirror, timeline, effort: COMPLETE };
      return { ...(await checkLinters({ ...context, tasks: fakeTasks({ runInTree: run }) })), runs };
    },
  };
}

export const append = (text: string) => (old: string) => old + text;

export const replace = (from: string, to: string) => (old: string) => {
  if (!old.includes(from)) throw new Error(`there is no "${from}" to replace`);
  return old.replace(from, () => to);
};
