import { type ConflictHunk, hunksOf } from "../../repo/merge/conflict-hunks.js";
import { isLive } from "../../repo/merge/integration-branch.js";
import type { Conflict, Trial, TrialMerges } from "../../repo/merge/trial-merges.js";
import type { Trees } from "../../repo/types.js";
import { finding } from "../../report/finding.js";
import { listed } from "../../report/words.js";
import { changesFile, changesLines } from "./suspects.js";
import type { Evidence, PlacedClash } from "./types.js";

/** Each costs a merge. */
const MAX_ENTRIES_TRIED = 60;

/** A conflict over a whole file, such as a change against a deletion, counts as one. */
function sizeOf(conflict: Conflict | undefined): number {
  return conflict ? Math.max(1, hunksOf(conflict.text).length) : 0;
}

function conflictAt({ conflicts }: Trial, path: string): Conflict | undefined {
  return conflicts.find((conflict) => conflict.path === path);
}

/** Where the series' side of a hunk is in the series' own file. */
function lineOf({ text }: Conflict, hunk: ConflictHunk, file: Buffer | undefined): number | null {
  const above = text
    .slice(0, text.indexOf(hunk))
    .flatMap((part) => (typeof part === "string" ? part : part.theirs));
  const lines = file?.toString("latin1").split("\n") ?? [];
  const wanted = hunk.theirs.length > 0 ? hunk.theirs : above.slice(-1);
  const starts = [...lines.keys()].filter((at) =>
    wanted.every((line, offset) => lines[at + offset] === line),
  );
  const [nearest] = starts.sort((a, b) => Math.abs(a - above.length) - Math.abs(b - above.length));
  return nearest === undefined ? null : nearest + 1;
}

async function describe(fresh: Conflict[], before: Trial, trees: Trees, tip: string): Promise<Evidence> {
  const real = fresh.filter(({ trivial }) => !trivial);
  const shown = real.length > 0 ? real : fresh;
  const first = shown[0] as Conflict;
  const known = hunksOf(conflictAt(before, first.path)?.text ?? []).map(({ theirs }) => theirs.join("\n"));
  const hunk = hunksOf(first.text).find(({ theirs }) => !known.includes(theirs.join("\n")));
  const file = (await trees.readFiles(tip, [first.path])).get(first.path);
  const files = listed(
    shown.map(({ path }) => path),
    3,
  );
  const message =
    real.length > 0
      ? `They conflict in ${files}.`
      : `They change neighbouring entries of a sorted list in ${files}, a trivial conflict.`;
  const { ours = [], base = [] } = hunk ?? {};
  const only = (these: string[], those: string[]): string[] => these.filter((line) => !those.includes(line));
  return {
    kind: real.length > 0 ? "conflict" : "list",
    finding: finding({
      kind: "advice",
      file: first.path,
      line: hunk ? lineOf(first, hunk, file) : null,
      message,
    }),
    clues: [
      changesFile((path) => path === first.path, 1),
      ...changesLines(first.path, "added", only(ours, base), 4),
      ...changesLines(first.path, "removed", only(base, ours), 4),
    ],
  };
}

/** Follows the branch's merges that touch the conflicting files, and notes those that bring a conflict. */
export async function placeConflicts(trials: TrialMerges, trees: Trees): Promise<PlacedClash[]> {
  const { branch, start, tip } = trials.input;
  const whole = await trials.whole();
  if (whole.conflicts.length === 0) return [];
  const renames = (await trees.changedFiles(start, tip)).filter(({ status }) => status === "renamed");
  const namesOf = (path: string): string[] => [
    path,
    ...renames.filter((one) => one.path === path).map(({ oldPath }) => oldPath),
  ];
  const placed: PlacedClash[] = [];
  let [open, tried] = [whole.conflicts, 0];
  for (const [at, entry] of branch.entries.entries()) {
    const touched = open.filter(({ path }) => namesOf(path).some((name) => entry.paths.includes(name)));
    if (touched.length === 0 || !isLive(entry) || whole.leftOut.includes(entry)) continue;
    if (++tried > MAX_ENTRIES_TRIED) break;
    const after = await trials.upTo(at + 1);
    const present = touched.flatMap(({ path }) => conflictAt(after, path) ?? []);
    if (present.length === 0) continue;
    const before = await trials.upTo(at);
    const fresh = present.filter((conflict) => {
      const earlier = conflictAt(before, conflict.path);
      if (!earlier && before.unresolved.includes(conflict.path)) return false;
      return sizeOf(conflict) > sizeOf(earlier) || (earlier?.trivial && !conflict.trivial);
    });
    if (fresh.length > 0) placed.push({ ...(await describe(fresh, before, trees, tip)), entry });
    open = open.filter((last) => {
      const now = conflictAt(after, last.path);
      return sizeOf(now) < sizeOf(last) || now?.trivial !== last.trivial;
    });
  }
  return placed;
}
