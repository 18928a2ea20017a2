import type { Host } from "../../../daemon/extension.js";
import type { Credentials } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { Mentions } from "./mentions.js";
import { PullHeads } from "./pull-heads.js";

/** One round of looking at a repository. */
export function watcher(
  host: Host,
  access: Credentials,
  repo: string,
): (signal: AbortSignal) => Promise<void> {
  const heads = new PullHeads(host, repo);
  const mentions = new Mentions(host, heads, repo);
  return (signal) =>
    access.use(repo, signal, async (session) => {
      try {
        await heads.poll(session);
      } catch (error) {
        if (refusal(error) !== null) await mentions.poll(session);
        throw error;
      }
      await mentions.poll(session);
    });
}
