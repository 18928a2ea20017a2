import type { DaemonApi } from "../../../daemon/extension.js";
import type { Credentials } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { syncQueuedChecks } from "../post/queued-checks.js";
import { CommentCommands } from "./comment-commands.js";
import { PullHeads } from "./pull-heads.js";
import { obeyReruns } from "./reruns.js";

/** One round of looking at a repository. */
export function repoWatcher(
  daemon: DaemonApi,
  credentials: Credentials,
  repo: string,
): (signal: AbortSignal) => Promise<void> {
  const heads = new PullHeads(daemon, repo);
  const commands = new CommentCommands(daemon, heads, repo);
  return (signal) =>
    credentials
      .use(repo, signal, async (client) => {
        try {
          await heads.poll(client, signal);
        } catch (error) {
          if (refusal(error) !== null) await commands.poll(client);
          throw error;
        }
        await commands.poll(client);
        await obeyReruns(daemon, client, heads, repo);
      })
      .finally(() => syncQueuedChecks(daemon));
}
