import type { TargetOptions } from "../../mail/load/load-mail.js";
import type { Submission } from "../../repo/types.js";
import { InputError } from "../../util/errors.js";
import type { CommitOptions, CommitTarget } from "./own-commits.js";
import { classifyTarget, type Target } from "./target-kind.js";

/** Null unless the targets name commits: none at all, a revision, a range, `-3`, or `-3 REVISION`. */
function commitTarget(targets: Target[]): CommitTarget | null {
  const [first, second, ...rest] = targets;
  if (!first) return {};
  if (!second && first.kind === "range") return first;
  const count = targets.find((target) => target.kind === "count");
  const revision = targets.find((target) => target.kind === "revision");
  const isWhole = rest.length === 0 && (second ? count && revision : (count ?? revision));
  return isWhole ? { count: count?.count, revision: revision?.revision } : null;
}

/** Turns the command line's targets into the one thing to check. `local` is false for what others have sent. */
export async function loadTargets(
  words: string[],
  options: TargetOptions & CommitOptions,
): Promise<{ submission: Submission; local: boolean }> {
  const targets = words.map(classifyTarget);
  const [first] = targets;
  if (options.mbox !== undefined && first?.kind !== "id") {
    throw new InputError(
      `--mbox is where a Message-ID is looked up, and ${first ? `${words[0]} is none` : "none was given"}`,
    );
  }
  const commits = commitTarget(targets);
  if (commits) {
    const { loadCommits } = await import("./own-commits.js");
    return { submission: await loadCommits(commits, options), local: true };
  }
  if (options.dirty)
    throw new InputError("--dirty and --watch add to your own commits, not to mail or a pull request");
  const single = targets.findIndex(({ kind }) => kind !== "file");
  if (single >= 0 && targets.length > 1) {
    if (targets.some(({ kind }) => kind === "pull"))
      throw new InputError("a pull request URL must be the only target");
    throw new InputError(`${words[single]} must be the only target: only files can be given together`);
  }
  if (first?.kind === "pull") {
    // octokit is slow to load, so only a command that names a pull request pays for it.
    const { loadPullRequest } = await import("../../forges/github/load-pull.js");
    return { submission: await loadPullRequest(first.url, options), local: false };
  }
  const { loadById, loadFiles } = await import("../../mail/load/load-mail.js");
  return first?.kind === "id" ? loadById(first.id, first.inbox, options) : loadFiles(words, options);
}
