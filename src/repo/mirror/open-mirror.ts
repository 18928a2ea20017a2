import type { Settings } from "../../config/settings.js";
import type { Progress } from "../../util/progress.js";
import { sweepWorktrees } from "../apply/worktree.js";
import type { Mirror } from "../types.js";
import { findRepository } from "./find-repository.js";
import { needsRepack } from "./garbage-collect.js";
import { GitMirror } from "./mirror.js";
import { MirrorDir } from "./mirror-dir.js";

export interface OpenOptions {
  cwd?: string;
  /** Stops whatever the mirror is doing, now or later. */
  signal?: AbortSignal;
  progress?: Progress;
}

/** The mirror of `settings.repo`, else of the clone around `cwd`, else of the profile's upstream, fetched. */
export async function openMirror(settings: Settings, options: OpenOptions = {}): Promise<Mirror> {
  const source = await findRepository(settings, options.cwd ?? process.cwd(), options.signal);
  const store = new MirrorDir(settings.state, source, options.signal);
  const mirror = new GitMirror(store, { source, settings, progress: options.progress });
  await mirror.fetch();
  await ((await needsRepack(store)) ? mirror.tidy() : sweepWorktrees(store));
  return mirror;
}
