import type { DaemonApi } from "../../../daemon/extension.js";
import type { RepoClient } from "../api/credentials.js";
import { hasOptedOut } from "../opt-outs.js";
import { pullName } from "../pull-address.js";
import { openPull, type PullHeads } from "./pull-heads.js";
import { rerunPrefix } from "./webhook.js";

/** Obeys the presses of "Re-run" that the webhook has stored. GitHub offers it only to those who may write. */
export async function obeyReruns(
  daemon: DaemonApi,
  client: RepoClient,
  heads: PullHeads,
  repo: string,
): Promise<void> {
  const prefix = rerunPrefix(repo);
  for (const key of daemon.state.keys(prefix)) {
    const head = key.slice(prefix.length);
    // The delivery itself names no pull request that comes from a fork.
    for (const number of heads.numbersAt(head)) {
      const pull = await openPull(client, number);
      if (pull?.head.sha !== head || hasOptedOut(daemon, pull.user.login)) continue;
      const isQueued = daemon.unfinished().some(({ topic }) => topic === pullName({ repo, number }));
      if (!isQueued) heads.submit(pull, daemon.state.get<string>(key));
    }
    daemon.state.delete(key);
  }
}
