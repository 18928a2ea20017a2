import type { Profile } from "../../config/profile-schema.js";
import type { FileChange, Trees } from "../../repo/types.js";
import { matcher } from "../../util/globs.js";
import type { ScriptCandidate } from "../types.js";
import { readTexts } from "./suite.js";

interface Input {
  profile: Profile;
  trees: Trees;
  from: string;
  to: string;
}

/** The stretches between blank lines that `pattern` matches, as their first and last lines. */
function paragraphsWith(pattern: string, text = ""): [number, number][] {
  const wanted = new RegExp(pattern);
  let line = 1;
  return text.split("\n\n").flatMap((paragraph): [number, number][] => {
    const first = line;
    line += paragraph.split("\n").length + 1;
    return wanted.test(paragraph) ? [[first, line - 2]] : [];
  });
}

/** For each change, whether each of its hunks is in a paragraph that `near` matches, before or after. */
async function hunksNear(
  { trees, from, to }: Input,
  changes: FileChange[],
  near: string,
): Promise<boolean[][]> {
  const before = await readTexts(
    trees,
    from,
    changes.map(({ oldPath }) => oldPath),
  );
  const after = await readTexts(
    trees,
    to,
    changes.map(({ path }) => path),
  );
  const meets = (paragraphs: [number, number][], start: number, count: number): boolean =>
    count > 0 && paragraphs.some(([first, last]) => start <= last && start + count > first);
  return changes.map(({ path, oldPath, hunks }) => {
    const [old, now] = [paragraphsWith(near, before.get(oldPath)), paragraphsWith(near, after.get(path))];
    return hunks.map(
      (hunk) => meets(old, hunk.oldStart, hunk.oldCount) || meets(now, hunk.newStart, hunk.newCount),
    );
  });
}

/** The scripts that the profile says read changed files. `wholly` has the files that need no other test. */
export async function findReaders(
  input: Input,
  changed: readonly FileChange[],
): Promise<{ candidates: ScriptCandidate[]; wholly: Set<string> }> {
  const { profile, trees, to } = input;
  const candidates: ScriptCandidate[] = [];
  const wholly = new Set<string>();
  for (const rule of profile.select.readers) {
    const isRead = matcher(rule.files);
    const changes = changed.filter(({ path }) => isRead(path));
    if (changes.length === 0) continue;
    const scripts = (await trees.listFiles(to))
      .filter(matcher(rule.scripts))
      .filter(matcher(profile.suite.scripts));
    if (scripts.length === 0) continue;
    const near = rule.near === undefined ? null : await hunksNear(input, changes, rule.near);
    for (const [index, { path, status }] of changes.entries()) {
      const hunks = near?.[index] ?? [true];
      if (!hunks.includes(true)) continue;
      // The one hunk of a new or deleted file has all else in it too.
      if (!near || (status === "modified" && !hunks.includes(false))) wholly.add(path);
      const how = { cause: "reader", reason: `depends on ${path}`, distance: 0 } as const;
      candidates.push(...scripts.map((script) => ({ script, ...how })));
    }
  }
  return { candidates, wholly };
}
