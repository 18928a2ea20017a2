import { parseGitGitGadgetId } from "../../../mail/parse/gitgitgadget.js";
import type { Series } from "../../../mail/types.js";
import type { Report } from "../../../report/types.js";
import { configured, inRepo, type PullAddress, parsePullUrl, sameName } from "../pull-address.js";

/** What was tested, in terms that can be held against a pull request's commits. */
export interface Tested {
  base: string;
  patches: { title: string; tree: string }[];
}

export interface PullCommit {
  parents: { sha: string }[];
  commit: { message: string; tree: { sha: string } };
}

/** The pull request that the series says it came from, if its Message-ID and its footer agree on a configured one. */
export function claimedPull(series: Series, repos: readonly string[]): PullAddress | null {
  const footer = parsePullUrl(series.pullRequestUrl ?? "");
  const repo = configured(repos, footer?.repo);
  const id = parseGitGitGadgetId((series.cover ?? series.patches[0])?.messageId);
  if (footer === null || repo === null || id?.number !== footer.number) return null;
  const { owner, repo: name } = inRepo(repo);
  return sameName(id.repository, name) || sameName(id.repository, `${owner}.${name}`)
    ? { repo, number: footer.number }
    : null;
}

/** Null when the series was not applied, patch by patch, right on its base. */
export function whatWasTested(series: Series, { base, patchTrees: trees = [] }: Report): Tested | null {
  if (base === null || base.prerequisites.length > 0 || trees.length !== series.patches.length) return null;
  return {
    base: base.commit,
    patches: series.patches.map(({ title }, index) => ({ title, tree: trees[index] ?? "" })),
  };
}

/** As a subject carries it: the first paragraph, on one line, without the brackets that `git am` drops. */
function titleOf(message: string): string {
  const [paragraph = ""] = message.trim().split(/\n\s*\n/);
  return paragraph
    .replace(/^(\s*\[[^\]]*\])+/, "")
    .replace(/\s+/g, " ")
    .trim();
}

function withoutEmpty(steps: Tested["patches"], baseTree: string | undefined): Tested["patches"] {
  return steps.filter(({ tree }, at) => tree !== (steps[at - 1]?.tree ?? baseTree));
}

/**
 * Why the commits are not the series, as a clause; null when they are. A mail can claim any id, but not
 * the trees that its patches gave. Each one counts: a forger could break a patch and fix it in the next.
 */
export function mismatch(tested: Tested, commits: readonly PullCommit[], baseTree?: string): string | null {
  if (commits[0]?.parents[0]?.sha !== tested.base) return "it starts from another base";
  const { patches } = tested;
  const all = commits.map(({ commit }) => ({ title: commit.message, tree: commit.tree.sha }));
  // An empty commit is no patch. Only the commits are thinned out: a mail may add nothing.
  const changes = all.length > patches.length ? withoutEmpty(all, baseTree) : all;
  if (changes.length !== patches.length) return "it has another number of commits";
  const index = patches.findIndex(
    ({ title, tree }, at) => changes[at]?.tree !== tree || titleOf(changes[at].title) !== titleOf(title),
  );
  return index < 0 ? null : `its commit ${index + 1} is not patch ${index + 1}`;
}
