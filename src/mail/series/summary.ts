import type { SeriesSummary } from "../../report/types.js";
import { LIMITS } from "../limits.js";
import type { Part, Patch, Series } from "../types.js";

export function summarize(series: Series): SeriesSummary {
  return {
    title: series.title,
    version: series.version,
    cover: series.cover?.messageId ?? null,
    complete: series.complete,
    author: { name: series.author.name, address: series.author.address },
    patches: series.patches.map(({ number, messageId, subject }) => ({ number, messageId, subject })),
  };
}

/** The mails that were sent for this version, the cover first. */
export function ownParts(series: Series): Part[] {
  const patches = series.patches.filter(({ number }) => !series.carried?.includes(number));
  return series.cover ? [series.cover, ...patches] : patches;
}

/** The Message-IDs above a series in its thread, the nearest first. */
export function idsAbove(series: Series): string[] {
  const references = ownParts(series)[0]?.references.toReversed() ?? [];
  return series.answers && !references.includes(series.answers)
    ? [series.answers, ...references]
    : references;
}

/** Whether the numbers have no gap, reach `total`, and are within the limit. */
export function isRun(patches: readonly Patch[], total: number): boolean {
  const [first = 0, last = 0] = [patches[0]?.number, patches.at(-1)?.number];
  return last >= total && last <= LIMITS.patches && last - first + 1 === patches.length;
}

/** "2", "2 and 5", "2, 3 and 5", or the first few of many. */
export function listNumbers(numbers: number[]): string {
  if (numbers.length > 8) return `${numbers.slice(0, 6).join(", ")} and ${numbers.length - 6} more`;
  return [numbers.slice(0, -1).join(", "), numbers.at(-1)].filter(Boolean).join(" and ");
}

/** Why a series is not complete, as a clause. */
export function whyIncomplete({ patches, total }: Series): string {
  const last = Math.max(total, patches.at(-1)?.number ?? 0);
  if (last > LIMITS.patches) return `it has ${last} patches, and the limit is ${LIMITS.patches}`;
  const present = new Set(patches.map(({ number }) => number));
  const missing = Array.from({ length: last }, (_, index) => index + 1).filter(
    (number) => !present.has(number),
  );
  return missing.length === 1
    ? `patch ${missing[0]} of ${total} is missing`
    : `patches ${listNumbers(missing)} of ${total} are missing`;
}
