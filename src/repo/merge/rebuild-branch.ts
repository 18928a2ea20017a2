import { listEntries } from "../git/objects.js";
import type { BranchEntry } from "./integration-branch.js";
import type { Merger } from "./merger.js";

export interface Rebuilt {
  tree: string;
  /** Those that were to be left out, what builds on them, and what no longer merges without them. */
  leftOut: BranchEntry[];
}

/**
 * Makes one merge again. Its own diff has the maintainer's resolutions and fixes, so that is taken for each
 * file where it still fits, and a fresh merge of the topic for the others. Null when neither will do.
 */
async function redoMerge(merger: Merger, tree: string, entry: BranchEntry): Promise<string | null> {
  if (entry.topicTip === null) return null;
  const picked = await merger.merge(tree, entry.parent, entry.commit);
  const fresh = await merger.merge(tree, entry.parent, entry.topicTip);
  const paths = [...picked.conflicts.keys()];
  if (paths.some((path) => fresh.conflicts.has(path))) return null;
  const files = await listEntries(merger.git, fresh.tree);
  return merger.replaceFiles(picked.tree, new Map(paths.map((path) => [path, files.get(path) ?? null])));
}

/** A topic that is left out may have brought commits that the series' base has too. Those stay. */
async function keepBase(merger: Merger, tree: string, entry: BranchEntry, base: string): Promise<string> {
  const shared = entry.topicTip && (await merger.git.ask(["merge-base", entry.topicTip, base]));
  if (!shared || (await merger.isAncestor(shared, entry.parent))) return tree;
  const merge = await merger.merge(tree, entry.parent, shared);
  return merge.conflicts.size === 0 ? merge.tree : tree;
}

/** Replays as many of the entries at once as will go without a conflict: mostly all, in one merge. */
async function replay(
  merger: Merger,
  tree: string,
  entries: readonly BranchEntry[],
): Promise<{ tree: string; count: number } | null> {
  for (let count = entries.length; count > 0; count >>= 1) {
    const merge = await merger.merge(tree, entries[0]?.parent ?? "", entries[count - 1]?.commit ?? "");
    if (merge.conflicts.size === 0) return { tree: merge.tree, count };
  }
  return null;
}

/**
 * The tree that `entries` would have given without the `unwanted` ones. Null when none of them is unwanted,
 * and with `exact` as soon as another has to go too.
 */
export async function rebuildWithout(
  merger: Merger,
  entries: readonly BranchEntry[],
  { unwanted, base, exact }: { unwanted: readonly BranchEntry[]; base: string; exact?: boolean },
): Promise<Rebuilt | null> {
  const leftOut: BranchEntry[] = [];
  const isOut = (entry: BranchEntry): boolean =>
    unwanted.includes(entry) || leftOut.some((other) => entry.needs.has(other));
  let at = entries.findIndex(isOut);
  if (at < 0) return null;
  let tree = await merger.treeOf(entries[at]?.parent ?? "");
  for (let entry = entries[at]; entry; entry = entries[at]) {
    const rest = entries.slice(at);
    const end = rest.findIndex(isOut);
    const replayed = await replay(merger, tree, end < 0 ? rest : rest.slice(0, end));
    const next = replayed?.tree ?? (end === 0 ? null : await redoMerge(merger, tree, entry));
    if (next === null && exact && !unwanted.includes(entry)) return null;
    if (next === null) leftOut.push(entry);
    tree = next ?? (await keepBase(merger, tree, entry, base));
    at += replayed?.count ?? 1;
  }
  return { tree, leftOut };
}
