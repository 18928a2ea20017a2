import type { DaemonApi } from "../../../daemon/extension.js";
import type { Credentials } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { PullHeads } from "./pull-heads.js";
import { RetestComments } from "./retest-comments.js";

/** One round of looking at a repository. */
export function repoWatcher(
  daemon: DaemonApi,
  credentials: Credentials,
  repo: string,
): (signal: AbortSignal) => Promise<void> {
  const heads = new PullHeads(daemon, repo);
  const retests = new RetestComments(daemon, heads, repo);
  return (signal) =>
    credentials.use(repo, signal, async (client) => {
      try {
        await heads.poll(client);
      } catch (error) {
        if (refusal(error) !== null) await retests.poll(client);
        throw error;
      }
      await retests.poll(client);
    });
}
