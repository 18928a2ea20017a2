import type { DaemonApi } from "../../../daemon/extension.js";
import { triggerTest } from "../../../daemon/intake/trigger-paths.js";
import { openMirror } from "../../../repo/mirror/open-mirror.js";
import { messageOf } from "../../../util/errors.js";
import { everyItem } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { type Pull, submissionOf } from "../pull.js";

/** GitHub lists no more files of a pull request than this. */
const MAX_FILES = 3000;
/** The repository's other pull requests wait meanwhile. */
const GIT_TIME_LIMIT = 60_000;

type PathTest = (path: string) => boolean;

/** Null when GitHub cannot list all the files. */
async function askGitHub(
  { rest, repo }: RepoClient,
  pull: Pull,
  isTrigger: PathTest,
): Promise<boolean | null> {
  const files = everyItem((paging) => rest.pulls.listFiles({ ...repo, ...paging, pull_number: pull.number }));
  let seen = 0;
  try {
    for await (const { filename, previous_filename } of files) {
      if (isTrigger(filename) || isTrigger(previous_filename ?? filename)) return true;
      if (++seen >= MAX_FILES) return null;
    }
    return false;
  } catch (error) {
    if ([null, 401].includes(refusal(error))) throw error;
    return null;
  }
}

/** In doubt, yes: the check will then say what is wrong. */
async function askGit(
  daemon: DaemonApi,
  pull: Pull,
  isTrigger: PathTest,
  shutdown: AbortSignal,
): Promise<boolean> {
  try {
    const signal = AbortSignal.any([shutdown, AbortSignal.timeout(GIT_TIME_LIMIT)]);
    const mirror = await openMirror(daemon.settings, { signal });
    const applied = await mirror.apply(submissionOf(pull), {});
    if (applied.kind !== "applied") return true;
    const files = await mirror.changedFiles(applied.start, pull.head.sha);
    return files.some(({ path, oldPath }) => isTrigger(path) || isTrigger(oldPath));
  } catch (error) {
    shutdown.throwIfAborted();
    daemon.log.warn({ pull: pull.number, error: messageOf(error) }, "cannot list a pull request's files");
    return true;
  }
}

export async function touchesTriggerPath(
  daemon: DaemonApi,
  client: RepoClient,
  pull: Pull,
  signal: AbortSignal,
): Promise<boolean> {
  const isTrigger = triggerTest(daemon.settings.triggerPaths);
  return (await askGitHub(client, pull, isTrigger)) ?? askGit(daemon, pull, isTrigger, signal);
}
