import { seriesWithChangeId } from "../../mail/series/versions.js";
import type { Series } from "../../mail/types.js";
import { groupBy } from "../../util/collections.js";
import { shortId } from "../../util/git-names.js";
import {
  type Change,
  changesOfCommits,
  changesOfPatches,
  diffsOfCommits,
  readCommits,
} from "../apply/change.js";
import type { Worktree } from "../apply/worktree.js";
import type { Git } from "../git/git.js";

const SEARCHED_COMMITS = 1000;

export interface Prerequisite {
  /** Of the series or commit that it is from. */
  title: string;
  change: Change;
}

export interface Prerequisites {
  /** In the order in which they apply. */
  found: Prerequisite[];
  /** What was named and is not to be had, as noun phrases. */
  missing: string[];
}

function hasMail(series: Series, messageId: string): boolean {
  return [series.cover, ...series.patches].some((part) => part?.messageId === messageId);
}

/** The series that `Based-on:` lines lead to, each after those that it is based on. */
function namedSeries(series: Series, known: readonly Series[], missing: string[]): Series[] {
  const ordered: Series[] = [];
  const seen = new Set<Series>();
  const visit = (dependent: Series): void => {
    const wanted = [
      ...dependent.dependsOn
        .filter((id) => !hasMail(series, id))
        .map((id) => ({
          name: `<${id}>`,
          needed: known.find((other) => other.complete && hasMail(other, id)),
        })),
      ...(dependent.prerequisiteChangeIds ?? []).map((id) => {
        return { name: `with change-id ${id}`, needed: seriesWithChangeId(id, known) };
      }),
    ];
    for (const { name, needed } of wanted) {
      // What a prerequisite itself needs may have been merged long ago.
      if (!needed && dependent === series) missing.push(`the series ${name}`);
      if (!needed || seen.has(needed)) continue;
      seen.add(needed);
      visit(needed);
      ordered.push(needed);
    }
  };
  visit(series);
  return ordered;
}

/** Patch id to commit id, for diffs that each stand below a line "commit ID". */
async function patchIds(git: Git, input: Buffer): Promise<Map<string, string>> {
  const lines = await git.lines(["patch-id", "--stable"], { input });
  return new Map(lines.map((line) => [line.split(" ")[0] ?? "", line.split(" ")[1] ?? ""]));
}

/** Prerequisites are often in the repository already: as a topic in flight, or else merged. */
async function fromCommits(
  git: Git,
  ids: string[],
  [main, ...others]: string[],
): Promise<Map<string, Prerequisite>> {
  const found = new Map<string, Prerequisite>();
  for (const revisions of main === undefined ? [] : [[...others, `^${main}`], [main]]) {
    const wanted = ids.filter((id) => !found.has(id));
    if (wanted.length === 0) break;
    const recent = await git.lines([
      "rev-list",
      "--no-merges",
      `--max-count=${SEARCHED_COMMITS}`,
      ...revisions,
    ]);
    const commits = await patchIds(git, await diffsOfCommits(git, recent));
    for (const id of wanted) {
      const commit = commits.get(id);
      const [change] = commit ? await changesOfCommits(git, await readCommits(git, ["-1", commit])) : [];
      if (change) found.set(id, { title: change.title, change });
    }
  }
  return found;
}

/** Each after those that make the files it starts from, and otherwise in the given order. */
function inOrderOfBlobs(prerequisites: Prerequisite[]): Prerequisite[] {
  const key = (path: string | null, blob: string | null): string => `${blob?.slice(0, 7)} ${path}`;
  const makers = new Map<string, Prerequisite>();
  const ordered = new Set<Prerequisite>();
  const seen = new Set<Prerequisite>();
  for (const one of prerequisites.toReversed()) {
    for (const { newPath, newBlob } of one.change.files) if (newBlob) makers.set(key(newPath, newBlob), one);
  }
  const visit = (one: Prerequisite | undefined): void => {
    if (!one || seen.has(one)) return;
    seen.add(one);
    for (const { oldPath, oldBlob } of one.change.files) visit(makers.get(key(oldPath, oldBlob)));
    ordered.add(one);
  };
  for (const one of prerequisites) visit(one);
  return [...ordered];
}

/** People and tools list patch ids in any order. `mailed` has each series in its own. */
function inOrder(listed: Prerequisite[], mailed: Prerequisite[]): Prerequisite[] {
  const groups = [...groupBy(listed, ({ title }) => title).values()];
  const ordered = groups.flatMap((group) => group.sort((a, b) => mailed.indexOf(a) - mailed.indexOf(b)));
  // A revert makes an earlier file again, and must not be taken for its origin.
  return ordered.some(({ change }) => /^revert\b/i.test(change.title)) ? ordered : inOrderOfBlobs(ordered);
}

/** Finds what the series says it needs, among the `known` series and on the branches at `tips`. */
export async function gatherPrerequisites(
  worktree: Worktree,
  { series, known, tips }: { series: Series; known: readonly Series[]; tips: string[] },
): Promise<Prerequisites> {
  const missing: string[] = [];
  const named = namedSeries(series, known, missing);
  const ids = [...new Set(series.prerequisitePatchIds)];
  const whole: Prerequisite[] = [];
  const byId = new Map<string, Prerequisite>();
  for (const other of new Set([...named, ...(ids.length > 0 ? known : [])])) {
    for (const change of await changesOfPatches(worktree, other.patches)) {
      const prerequisite = { title: other.title, change };
      if (named.includes(other)) whole.push(prerequisite);
      const [id] = ids.length > 0 ? (await patchIds(worktree.git, change.diff)).keys() : [];
      if (id !== undefined && !byId.has(id)) byId.set(id, prerequisite);
    }
  }
  const unmailed = ids.filter((id) => !byId.has(id));
  const committed = await fromCommits(worktree.git, unmailed, tips);
  const listed = inOrder(
    ids.flatMap((id) => byId.get(id) ?? committed.get(id) ?? []),
    [...byId.values()],
  );
  const lost = unmailed.filter((id) => !committed.has(id));
  // Patch ids list everything between the base and the series, so when all are found they are enough.
  if (ids.length > 0 && lost.length === 0) return { found: listed, missing: [] };
  if (named.length === 0)
    missing.push(...lost.map((id) => `the patch with prerequisite-patch-id ${shortId(id)}`));
  return { found: [...listed.filter((prerequisite) => !whole.includes(prerequisite)), ...whole], missing };
}
