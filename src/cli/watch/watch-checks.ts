import { guessProject } from "../../check/project/choose-profile.js";
import type { CheckOptions } from "../../check/types.js";
import type { Settings } from "../../config/settings.js";
import { Git } from "../../repo/git/git.js";
import { findRepository } from "../../repo/mirror/find-repository.js";
import type { Submission } from "../../repo/types.js";
import { plainText } from "../../report/escape-controls.js";
import { digest } from "../../util/digest.js";
import { InputError, messageOf } from "../../util/errors.js";
import { Wakeup } from "../../util/wakeup.js";
import { checkOptions, checkSubmission, type PipelineFlags, present, withAbort } from "../run-check.js";
import { loadTargets } from "../targets/load-targets.js";
import { NothingToCheck } from "../targets/own-commits.js";
import { createProgress } from "../terminal/progress.js";
import { TreeWatcher } from "./tree-watcher.js";

interface Watch {
  targets: string[];
  flags: PipelineFlags;
  options: CheckOptions;
  settings: Settings;
  /** Runs at the top of the work tree. */
  git: Git;
  signal: AbortSignal;
}

/** What there is to check at one moment. Two with the same key would give the same report. */
type Snapshot = { key: string } & ({ submission: Submission } | { trouble: unknown });

const say = (text: string): void => void process.stderr.write(`${plainText(text)}\n`);

async function workTree(settings: Settings, signal: AbortSignal): Promise<Git> {
  const source = await findRepository(settings, process.cwd(), signal);
  const top = source.kind === "clone" ? await source.git.attempt(["rev-parse", "--show-toplevel"]) : null;
  if (source.kind !== "clone" || top?.code !== 0)
    throw new InputError("--watch needs a clone with a work tree; run it in one, or name one with --repo");
  return new Git(top.stdout.toString().replace(/\n$/, ""), source.git.env, signal);
}

async function takeSnapshot({ targets, flags, settings, git, signal }: Watch): Promise<Snapshot> {
  try {
    const head = await git.ask(["rev-parse", "--verify", "--quiet", "HEAD"]);
    const { submission } = await loadTargets(targets, { settings, signal, dirty: true, mbox: flags.mbox });
    const content = submission.kind === "range" && [
      submission.range,
      submission.uncommitted?.toString("latin1"),
    ];
    return { key: digest([head, content]), submission };
  } catch (trouble) {
    return { key: messageOf(trouble), trouble };
  }
}

/** Prints a report, unless `signal` ends the check first. */
async function checkSnapshot(snapshot: Snapshot, watch: Watch, signal: AbortSignal): Promise<void> {
  if ("trouble" in snapshot) throw snapshot.trouble;
  const { settings, targets, flags, options } = watch;
  say(`\n--- Checking, at ${new Date().toTimeString().slice(0, 8)} ---`);
  const { progress, close } = await createProgress(process.stderr);
  signal.addEventListener("abort", close);
  const lookup = { settings, signal, progress, fresh: flags.fresh };
  const checked = await checkSubmission(snapshot.submission, lookup, options).finally(close);
  if (!signal.aborted) await present(checked, targets, flags);
}

/** One check, which is under way or over. */
class Round {
  private readonly stop = new AbortController();
  private readonly done: Promise<void>;
  isOver = false;

  constructor(
    readonly snapshot: Snapshot,
    watch: Watch,
    onTrouble: (error: unknown) => void,
  ) {
    const { signal } = this.stop;
    this.done = checkSnapshot(snapshot, watch, signal)
      .catch((error: unknown) => signal.aborted || onTrouble(error))
      .then(() => {
        this.isOver = true;
        if (!signal.aborted) say("\nWatching for changes. Ctrl-C ends.");
      });
  }

  cancel(): Promise<void> {
    this.stop.abort();
    return this.done;
  }
}

async function watchUntilAborted(watch: Watch): Promise<void> {
  const wakeup = new Wakeup();
  const watcher = new TreeWatcher(watch.git, () => wakeup.wake());
  let round: Round | undefined;
  let misuse: InputError | undefined;
  const tell = (error: unknown): void =>
    say(error instanceof NothingToCheck ? "\nThere is nothing to check yet." : `\nbot: ${messageOf(error)}`);
  // What is wrong from the start is the command's fault, and no edit will mend it.
  const tellOrGiveUp = (error: unknown): void => {
    if (error instanceof InputError && !(error instanceof NothingToCheck)) {
      misuse = error;
      void round?.cancel();
      wakeup.wake();
    } else tell(error);
  };
  try {
    while (!watch.signal.aborted) {
      if (misuse) throw misuse;
      await (round ? watcher.renew().catch((error) => watch.signal.aborted || tell(error)) : watcher.renew());
      const snapshot = await takeSnapshot(watch);
      if (snapshot.key !== round?.snapshot.key && !watch.signal.aborted) {
        const wasRunning = round?.isOver === false;
        await round?.cancel();
        if (wasRunning) say("Cancelled, as the tree has changed.");
        round = new Round(snapshot, watch, round ? tell : tellOrGiveUp);
      }
      await wakeup.wait(Infinity, watch.signal);
    }
  } finally {
    watcher.close();
    await round?.cancel();
  }
}

/** Checks the work tree whenever it has changed, until Ctrl-C, which is no error. */
export async function watchChecks(targets: string[], given: PipelineFlags, loaded: Settings): Promise<void> {
  const quick = given.quick ?? (!given.all && (loaded.config.quick ?? true));
  const flags = { ...given, quick, dirty: true };
  const options = checkOptions("check", flags);
  await withAbort(async (signal) => {
    try {
      const git = await workTree(loaded, signal);
      const settings = await guessProject(loaded, { signal });
      await watchUntilAborted({ targets, flags, options, settings, git, signal });
    } catch (error) {
      if (!signal.aborted) throw error;
    }
  });
}
