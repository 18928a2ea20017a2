import type { Git } from "../git/git.js";
import type { Clone } from "./find-repository.js";

export interface Branch {
  /** As the user would type it: `master`, or `origin/master`. */
  name: string;
  /** The configured name that it stands for. */
  configured: string;
  tip: string;
}

/**
 * The configured branches as a clone has them, the main one first. A clone may have several refs
 * for one name. Where the user stands, their own `master` may be stale or hold their own work, so
 * the newest remote one leads; a repository that was named speaks for itself. The others follow.
 */
export async function branchesOfClone(clone: Clone, names: readonly string[]): Promise<Branch[]> {
  const refs = await clone.git.lines([
    "for-each-ref",
    "--sort=-committerdate",
    "--format=%(objectname) %(refname)",
    ...names.flatMap((name) => [`refs/heads/${name}`, `refs/remotes/*/${name}`]),
  ]);
  const parsed = refs.map((line) => {
    const [, tip = "", remote, configured = ""] =
      /^(\w+) refs\/(?:heads|remotes\/([^/]+))\/(.*)/.exec(line) ?? [];
    return { name: remote ? `${remote}/${configured}` : configured, configured, tip };
  });
  return names.flatMap((name) => {
    const own = parsed.filter((branch) => branch.configured === name && branch.name === name);
    const everyones = parsed.filter((branch) => branch.configured === name && branch.name !== name);
    // A colleague's remote counts only when there is no other.
    const usual = everyones.filter((branch) => /^(origin|upstream)\//.test(branch.name));
    const remote = usual.length > 0 ? usual : everyones;
    const ordered = clone.named ? [...own, ...remote] : [...remote, ...own];
    return ordered
      .filter((branch, index) => ordered.findIndex(({ tip }) => tip === branch.tip) === index)
      .map((branch) => (branch.tip === own[0]?.tip ? { ...branch, name } : branch));
  });
}

/** The first of the branches that has the commit. */
export async function branchWith(
  git: Git,
  branches: readonly Branch[],
  commit: string,
): Promise<string | null> {
  for (const { name, tip } of branches) {
    if (tip === commit || (await git.ask(["merge-base", "--is-ancestor", commit, tip])) !== null) return name;
  }
  return null;
}
