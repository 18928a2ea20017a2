import { isPullRequestUrl } from "../../forges/github/pull-address.js";
import type { TargetOptions } from "../../mail/load/load-mail.js";
import type { Submission } from "../../repo/types.js";
import { InputError } from "../../util/errors.js";
import { classifyTarget } from "./target-kind.js";

/** Turns the command line's targets into the one thing to check. */
export async function loadTargets(
  words: string[],
  options: TargetOptions,
): Promise<{ submission: Submission; local: boolean }> {
  const pullUrl = words.find(isPullRequestUrl);
  if (pullUrl !== undefined) {
    if (words.length > 1) throw new InputError("a pull request URL must be the only target");
    // octokit is slow to load, so only a command that names a pull request pays for it.
    const { loadPullRequest } = await import("../../forges/github/load-pull.js");
    return { submission: await loadPullRequest(pullUrl, options), local: false };
  }
  const targets = words.map(classifyTarget);
  const [first] = targets;
  if (!first) throw new InputError("nothing to check: give a Message-ID, files or a revision range");
  const single = targets.findIndex(({ kind }) => kind !== "file");
  if (single >= 0 && targets.length > 1) {
    throw new InputError(`${words[single]} must be the only target: only files can be given together`);
  }
  if (options.mbox !== undefined && first.kind !== "id") {
    throw new InputError(`--mbox is where a Message-ID is looked up, and ${words[0]} is none`);
  }
  if (first.kind === "range")
    return { submission: { kind: "range", range: first.range, remarks: [] }, local: true };
  const { loadById, loadFiles } = await import("../../mail/load/load-mail.js");
  return first.kind === "id" ? loadById(first.id, first.inbox, options) : loadFiles(words, options);
}
