import { isRelay } from "../parse/addresses.js";
import { mergeDeclarations } from "../parse/base-and-prerequisites.js";
import type { Patch, Series } from "../types.js";
import { isChain, netChanges, relate } from "./compare-blobs.js";
import type { PatchGroup } from "./group-patches.js";

/** The patches of `series`, numbered for their places in `earlier`, if the subjects and the thread put them there. */
function placeIn(group: PatchGroup, series: Series, earlier: Series): Patch[] | null {
  const { above, parent, mail, item } = group.head;
  const [first, second] = series.patches;
  if (!first || group.slots.has(0) || isRelay(mail.sender)) return null;
  // An unknown parent may be the cover of a whole new version.
  if (!earlier.complete || earlier.total < 2 || (!parent && mail.references.length > 0)) return null;
  const answered = earlier.patches.find((patch) => patch.messageId === above?.mail.messageId);
  if (item.label.total === null) {
    if (answered?.title !== first.title || item.replacesAll) return null;
    const onBase = series.baseCommit !== null && series.prerequisitePatchIds.length === 0;
    return onBase && answered.number > 1 ? null : [{ ...first, number: answered.number }];
  }
  if (series.complete || series.total !== earlier.total) return null;
  if (group.version !== null && group.version < earlier.version) return null;
  if (first.number === 1) {
    // A new version without a cover starts so too, and then hangs its other parts below the first.
    const chained = second !== undefined && group.head.hasBelow;
    return answered?.number === 1 && !chained ? series.patches : null;
  }
  const sameTitle = earlier.patches[first.number - 1]?.title === first.title;
  return answered?.number === first.number || sameTitle ? series.patches : null;
}

/** Whether the blobs show that `fresh` takes in a patch that would be kept, does without one, or goes on top. */
function contradicts(fresh: Patch, kept: Patch[], replaced: Patch | undefined): boolean {
  if (replaced && relate([replaced], [fresh]) === "continues") return true;
  const own = netChanges([fresh]);
  return kept.some((patch) =>
    [...netChanges([patch])].some(([path, { before, after }]) => {
      return own.get(path)?.before === before || own.get(path)?.after === after;
    }),
  );
}

/** The patches of `series` that replace some of `earlier`, with those numbers; null unless it is such a reroll. */
export function replacements(group: PatchGroup, series: Series, earlier: Series): Patch[] | null {
  const fresh = placeIn(group, series, earlier);
  if (!fresh || !isChain(earlier.patches)) return fresh;
  const kept = earlier.patches.filter(({ number }) => !fresh.some((patch) => patch.number === number));
  return fresh.some((patch) => contradicts(patch, kept, earlier.patches[patch.number - 1])) ? null : fresh;
}

/** Fills up a reroll of some patches with the rest of the version before it. */
export function carryOver(series: Series, fresh: Patch[], before: Series): Series {
  const kept = before.patches.filter(({ number }) => !fresh.some((patch) => patch.number === number));
  const patches = [...kept, ...fresh].sort((a, b) => a.number - b.number);
  return {
    ...before,
    ...mergeDeclarations([before, series]),
    version: Math.max(series.version, before.version),
    cover: null,
    patches,
    complete: before.complete && patches.at(-1)?.number === patches.length,
    carried: kept.map(({ number }) => number),
    answers: series.answers,
  };
}
