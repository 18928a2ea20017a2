import { remember } from "../../util/promises.js";
import { type MergedText, resolveSortedLists } from "./conflict-hunks.js";
import type { BranchEntry, IntegrationBranch } from "./integration-branch.js";
import type { Merge, Merger } from "./merger.js";
import { type Rebuilt, rebuildWithout } from "./rebuild-branch.js";

export interface Conflict {
  path: string;
  /** The branch is "ours", and the series "theirs". */
  text: MergedText;
  /** It is between entries of a sorted list, and was resolved. */
  trivial: boolean;
}

/** The series, merged into one state of an integration branch. */
export interface Trial {
  /** The branch with the series' base, and without the series. */
  alone: string;
  /** A child of `alone`, with the series. */
  merged: string;
  conflicts: Conflict[];
  /** Files that were left as the branch has them, for a conflict with the series or with its base. */
  unresolved: string[];
  leftOut: BranchEntry[];
}

export interface TrialInput {
  merger: Merger;
  branch: IntegrationBranch;
  /** The commit before the first patch. */
  start: string;
  tip: string;
  earlierVersions: BranchEntry[];
  isList(path: string): boolean;
}

/** Merges one series into a branch and into parts of it. Its earlier versions are always left out. */
export class TrialMerges {
  private readonly trials = new Map<number, Promise<Trial>>();
  private readonly trialsWithout = new Map<BranchEntry, Promise<Trial | null>>();

  constructor(readonly input: TrialInput) {}

  whole(): Promise<Trial> {
    return this.upTo(this.input.branch.entries.length);
  }

  /** With the first `count` entries alone. */
  upTo(count: number): Promise<Trial> {
    return remember(this.trials, count, async () => {
      const { merger, branch, start, earlierVersions } = this.input;
      const entries = branch.entries.slice(0, count);
      return this.make(
        entries,
        await rebuildWithout(merger, entries, { unwanted: earlierVersions, base: start }),
      );
    });
  }

  /** Null when other topics would have to go with it, since any of those may be what makes the difference. */
  without(entry: BranchEntry): Promise<Trial | null> {
    return remember(this.trialsWithout, entry, async () => {
      const { merger, branch, start } = this.input;
      const unwanted = [...(await this.whole()).leftOut, entry];
      const rebuilt = await rebuildWithout(merger, branch.entries, { unwanted, base: start, exact: true });
      return rebuilt && this.make(branch.entries, rebuilt);
    });
  }

  private async make(entries: readonly BranchEntry[], rebuilt: Rebuilt | null): Promise<Trial> {
    const { merger, branch, start, tip } = this.input;
    const real = entries.at(-1)?.commit ?? branch.entries[0]?.parent ?? branch.tip;
    const [realTree, hasBase] = await Promise.all([merger.treeOf(real), merger.isAncestor(start, real)]);
    const tree = rebuilt?.tree ?? realTree;
    // The base goes in first, so that its conflicts are not taken for the series'.
    const based = hasBase
      ? { tree, conflicts: [] }
      : await this.settle(await merger.merge(tree, real, start));
    const series = await this.settle(await merger.merge(based.tree, start, tip));
    const ofBase = based.conflicts.filter(({ trivial }) => !trivial).map(({ path }) => path);
    const conflicts = series.conflicts.filter(({ path }) => !ofBase.includes(path));
    const alone = based.tree === realTree ? real : await merger.commit(based.tree, real);
    return {
      alone,
      merged: await merger.commit(series.tree, alone),
      conflicts,
      unresolved: [...ofBase, ...conflicts.filter(({ trivial }) => !trivial).map(({ path }) => path)],
      leftOut: rebuilt?.leftOut ?? [],
    };
  }

  /** A tree with no markers: lists get both sides' entries, and other files stay as the branch has them. */
  private async settle(merge: Merge): Promise<{ tree: string; conflicts: Conflict[] }> {
    const { merger, isList } = this.input;
    const files = new Map(merge.conflicts);
    const conflicts: Conflict[] = [];
    for (const [path, text] of await merger.readConflicts(merge)) {
      const ours = files.get(path);
      const resolved = ours && isList(path) ? resolveSortedLists(text) : null;
      if (ours && resolved !== null) files.set(path, { ...ours, id: await merger.writeBlob(resolved) });
      conflicts.push({ path, text, trivial: resolved !== null });
    }
    return { tree: await merger.replaceFiles(merge.tree, files), conflicts };
  }
}
