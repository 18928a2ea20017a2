import { findFoundations } from "../../mail/series/follow-up.js";
import { listNumbers } from "../../mail/series/summary.js";
import type { MailSubmission, Series } from "../../mail/types.js";
import { type Change, changesOfPatches } from "../apply/change.js";
import type { ApplyContext } from "./choose-base.js";
import { lacking, preimagesOf, withUnknownBlob } from "./find-by-blobs.js";
import { gatherPrerequisites, type Prerequisite, type Prerequisites } from "./prerequisites.js";

/** One way to understand a mailed series: its patches, and what goes in before them. */
export interface Reading extends Prerequisites {
  series: Series;
  changes: Change[];
  remarks: string[];
}

/** The patch that was sent again may have taken in those that came after it. */
function withoutLaterCarried(reading: Reading): Reading[] {
  const { series, changes } = reading;
  const last = series.patches.findLast(({ number }) => !series.carried?.includes(number))?.number ?? 0;
  const later = series.carried?.filter((number) => number > last) ?? [];
  if (later.length === 0) return [];
  const remark = `The rest of the version before (${listNumbers(later)}) no longer applies on top, and was left out after all.`;
  return [
    {
      ...reading,
      series: { ...series, patches: series.patches.filter(({ number }) => number <= last) },
      changes: changes.filter(({ number }) => number <= last),
      remarks: [...reading.remarks, remark],
    },
  ];
}

/** For a series that names no prerequisite: on top of what its thread and its blobs point to, or alone, or both. */
async function withFoundations(context: ApplyContext, alone: Reading, known: Series[]): Promise<Reading[]> {
  const { worktree, history, given } = context;
  const { series, changes } = alone;
  const foundations = findFoundations(series, known);
  const evidence = foundations.at(-1)?.evidence;
  if (evidence === undefined) {
    return [series.onTop ? { ...alone, missing: ["the series that its numbers go on from"] } : alone];
  }
  const found: Prerequisite[] = [];
  for (const { series: other, count } of foundations) {
    const beneath = await changesOfPatches(worktree, other.patches.slice(0, count));
    found.push(...beneath.filter(({ empty }) => !empty).map((change) => ({ title: other.title, change })));
  }
  const onTop = { ...alone, found };
  if (series.onTop) return [onTop];
  if (evidence === "thread") return [onTop, alone];
  const preimages = preimagesOf(changes);
  // An unrelated series may well end with the files that the main branch has: it was merged, or is a revert.
  if (
    evidence === "blobs" &&
    (await lacking(worktree.git, given ?? history.main.tip, preimages)).length === 0
  ) {
    return [alone];
  }
  return (await withUnknownBlob(worktree.git, preimages)).length === 0 ? [onTop, alone] : [onTop];
}

/** The likeliest first. There is at least one. */
export async function readingsOf(context: ApplyContext, submission: MailSubmission): Promise<Reading[]> {
  const { worktree, history } = context;
  const { series, prerequisites: known } = submission;
  const changes = await changesOfPatches(worktree, series.patches);
  const named = await gatherPrerequisites(worktree, { series, known, tips: history.tips });
  const ofPatches = series.patches.flatMap(({ number, remark }) =>
    remark ? `Patch ${number} ${remark}.` : [],
  );
  const plain = { series, changes, ...named, remarks: [...submission.remarks, ...ofPatches] };
  const namesSome = named.found.length + named.missing.length > 0;
  const readings = namesSome ? [plain] : await withFoundations(context, plain, known);
  return readings.flatMap((reading) => [reading, ...withoutLaterCarried(reading)]);
}
