import type { Settings } from "../../config/settings.js";
import type { Submission } from "../../repo/types.js";
import { parsePullUrl } from "./pull-address.js";

export function isPullRequestUrl(target: string): boolean {
  return parsePullUrl(target) !== null;
}

/** octokit is slow to load, so only a command that names a pull request pays for it. */
export async function loadPullRequest(
  url: string,
  options: { settings: Settings; signal?: AbortSignal | undefined },
): Promise<Submission> {
  return (await import("./load-pull.js")).lookUp(url, options.settings, options.signal);
}
