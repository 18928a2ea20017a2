import type { Settings } from "../config/settings.js";
import type { Progress } from "../util/progress.js";
import { GitMirror } from "./mirror.js";
import { findSource } from "./source.js";
import { Store } from "./store.js";
import { isUntidy } from "./tidy.js";
import type { Mirror } from "./types.js";
import { sweepWorktrees } from "./worktree.js";

export interface OpenOptions {
  cwd?: string;
  /** Stops whatever the mirror is doing, now or later. */
  signal?: AbortSignal;
  progress?: Progress;
}

/** The mirror of `settings.repo`, else of the clone around `cwd`, else of the profile's upstream, fetched. */
export async function openMirror(settings: Settings, options: OpenOptions = {}): Promise<Mirror> {
  const source = await findSource(settings, options.cwd ?? process.cwd(), options.signal);
  const store = new Store(settings.state, source, options.signal);
  const mirror = new GitMirror(store, { source, settings, progress: options.progress });
  await mirror.fetch();
  await ((await isUntidy(store)) ? mirror.tidy() : sweepWorktrees(store));
  return mirror;
}
