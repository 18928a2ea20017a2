import { existsSync } from "node:fs";
import { guessProject, settingsFor } from "../../check/project/choose-profile.js";
import { loadSettings } from "../../config/settings.js";
import { openMirror } from "../../repo/mirror/open-mirror.js";
import { brief } from "../../report/escape-controls.js";
import { failureShell } from "../../run/failure-shell.js";
import { LocalExecutor } from "../../run/local-executor.js";
import { interact } from "../../run/sandbox/interactive.js";
import { sandboxOptions } from "../../run/sandbox/probe.js";
import { BotError, InputError } from "../../util/errors.js";
import { withProgressAndAbort } from "../run-check.js";
import type { FailedRun, LastCheck } from "./last-check.js";

function introduction(check: LastCheck, { script, variant, patch, test, title }: FailedRun): string {
  const what = test === null ? "" : `, where test ${test} failed: "${brief(title ?? "")}"`;
  return `After patch ${patch} of "${brief(check.title)}", in the variant ${variant}:\n${brief(script)}${what}\n`;
}

/** Builds the tree unless it is kept, and gives the terminal to a shell in the sandbox of `run`. */
export async function openShell(state: string, check: LastCheck, run: FailedRun): Promise<void> {
  if (!existsSync(check.cwd)) throw new InputError(`your last check was made in ${check.cwd}, which is gone`);
  // Its flags may hold relative paths.
  process.chdir(check.cwd);
  process.stdout.write(introduction(check, run));
  await withProgressAndAbort(async ({ signal, progress, endProgress }) => {
    const guessed = await guessProject(loadSettings({ ...check.flags, state }), { signal, progress });
    const mirror = await openMirror(guessed, { signal, progress });
    await mirror.treeId(run.commit).catch(() => {
      throw new InputError("the commits of your last check are no longer kept; check again");
    });
    const settings = await settingsFor({ settings: guessed, mirror }, check.base);
    const context = { settings, mirror, signal, progress, owner: check.owner };
    const executor = await LocalExecutor.open(context, check.start);
    try {
      progress({ kind: "step", text: "Getting the built tree" });
      const limit = await executor.inTree(run.commit, run.recipe, (dir, _, repository) => {
        endProgress();
        const script = failureShell(settings.profile.suite, run);
        const session = { script, dir, repository, env: run.env, sanitizer: run.recipe.sanitizer };
        const terminal = { input: process.stdin, output: process.stdout };
        return interact(session, sandboxOptions(settings, signal), terminal);
      });
      process.stdout.write("\nYou have left the sandbox.\n");
      if (limit) throw new BotError(`the shell was ended, as it reached limits.${limit}`);
    } finally {
      await executor.close();
    }
  }, "the shell was ended by a signal");
}
