import type { Series } from "../types.js";
import { countBeneath, relate } from "./compare-blobs.js";
import { idsAbove, ownParts } from "./summary.js";
import { areVersions, onlySeriesWithMail } from "./versions.js";

/** A series that another was written on, though that one does not say so in a `Based-on:` line. */
export interface Foundation {
  series: Series;
  /** How many of its patches come first. */
  count: number;
  /** `thread`: no file is in both, and only the reply ties them. */
  evidence: "thread" | "blobs" | "thread and blobs";
}

const MAX_DEPTH = 10;

function wasSentAfter(a: Series, b: Series): boolean {
  const [dateA, dateB] = [a, b].map((series) => (series.unsent ? null : ownParts(series)[0]?.date));
  return Boolean(dateA && dateB && dateA > dateB);
}

/** A lone patch in reply to a series, such as a test for its fix, may need it without sharing a file with it. */
function answeredSeries(series: Series, above: Series[]): Series | undefined {
  const nearest = above.find((other) => !areVersions(other, series));
  if (series.onTop) return nearest ?? above[0];
  const isLone = series.cover === null && series.patches.length === 1;
  const isFixup = /^(?:fixup|squash|amend)[!?]/i.test(series.title);
  if (!nearest || !isLone || (series.baseCommit !== null && !isFixup)) return undefined;
  return isFixup || relate(nearest.patches, series.patches) === "apart" ? nearest : undefined;
}

function findFoundation(series: Series, others: Series[]): Foundation | null {
  const above = idsAbove(series).flatMap((id) => onlySeriesWithMail(id, others) ?? []);
  for (const other of new Set([...above, ...others.filter((one) => !wasSentAfter(one, series)).reverse()])) {
    const count = countBeneath(other.patches, series.patches);
    if (count > 0)
      return { series: other, count, evidence: above.includes(other) ? "thread and blobs" : "blobs" };
  }
  const answered = answeredSeries(series, above);
  return answered ? { series: answered, count: answered.patches.length, evidence: "thread" } : null;
}

/** What `series` builds on among the `known` ones, going by its thread and its blobs. The lowest comes first. */
export function findFoundations(series: Series, known: readonly Series[]): Foundation[] {
  const own = new Set(ownParts(series).flatMap(({ messageId }) => messageId ?? []));
  const isItself = (other: Series): boolean =>
    other === series || ownParts(other).some(({ messageId }) => own.has(messageId ?? ""));
  let others = known.filter((other) => other.complete && !isItself(other));
  const foundations: Foundation[] = [];
  for (let top = series; foundations.length < MAX_DEPTH; ) {
    const found = findFoundation(top, others);
    if (!found) break;
    foundations.unshift(found);
    others = others.filter((other) => other !== found.series);
    top = found.series;
  }
  return foundations;
}
