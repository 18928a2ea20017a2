import type { Host } from "../daemon/extension.js";
import type { Access } from "./access.js";
import { Heads } from "./heads.js";
import { Mentions } from "./mentions.js";
import { refusal } from "./trouble.js";

/** One round of looking at a repository. */
export function watcher(host: Host, access: Access, repo: string): (signal: AbortSignal) => Promise<void> {
  const heads = new Heads(host, repo);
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
