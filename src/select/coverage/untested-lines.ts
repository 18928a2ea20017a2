import type { Profile } from "../../config/profile-schema.js";
import { UNTESTED_LINES } from "../../config/review-schema.js";
import type { FileChange } from "../../repo/types.js";
import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { listed } from "../../report/words.js";
import { matcher } from "../../util/globs.js";
import { type CItem, identifiersIn } from "../c/outline.js";
import { lineRange } from "../c/source-file.js";
import type { CSources } from "../c/sources.js";
import { isInside } from "../rules/suite.js";
import { type CodeEdit, linesAffected } from "./code-edits.js";
import type { EditedFile } from "./impacts-of-edits.js";
import { has, isEmpty, union } from "./index/run-set.js";
import { isVariantSpecific } from "./variant-only.js";

const MAX_FILES = 3;
const MAX_RANGES = 4;

function isUnreached({ file }: EditedFile, item: CItem, edit: CodeEdit): boolean {
  const sets = linesAffected(file, item, edit).map((line) => file.reach.get(line));
  return sets.length > 0 && sets.every((set) => set !== undefined && isEmpty(set));
}

/** Whether what the index says of the scripts that enter a file still holds, and was ever the whole story. */
function areScriptsKnown({ file }: EditedFile, { index, drift }: CSources): boolean {
  const entering = union(file.sets);
  return [...index.scripts.values()].every(
    ({ script, bit, outcome }) => !has(entering, bit) || (outcome !== "failed" && !drift.has(script)),
  );
}

/** The edits of one file that add code where no run goes, and to which the series opens no new way. */
function unreachedEdits(edited: EditedFile, sources: CSources, mentioned: ReadonlySet<string>): CodeEdit[] {
  const { file, edits } = edited;
  const { index } = sources;
  if (file.drift || isVariantSpecific(index, file.sets) || !areScriptsKnown(edited, sources)) return [];
  return edits.filter(({ item, added }) => {
    if (item?.kind !== "function" || added.length === 0) return false;
    if (item.names.some((name) => mentioned.has(name)) || isVariantSpecific(index, file.setsOf(item)))
      return false;
    return edits.every((other) => other.item !== item || isUnreached(edited, item, other));
  });
}

function advise({ change, after }: EditedFile, edits: CodeEdit[], commit: string): Finding {
  const spans = [...new Set(edits.map(({ hunk }) => hunk))].map(({ newStart, newCount }) =>
    lineRange(newStart, newStart + newCount - 1).filter((line) => after[line] !== ""),
  );
  const ranges = spans.map((lines) => (lines.length > 1 ? `${lines[0]}-${lines.at(-1)}` : `${lines[0]}`));
  const noun = spans.flat().length > 1 ? "lines" : "line";
  return finding({
    kind: "advice",
    rule: UNTESTED_LINES,
    file: change.path,
    line: spans[0]?.[0] ?? null,
    message:
      `No test that ran on ${commit.slice(0, 10)} gets as far as ${noun} ${listed(ranges, MAX_RANGES)} ` +
      `of ${change.path}, and the series adds none.`,
  });
}

/** Advice on changed lines that no test reaches. Any doubt keeps it silent. */
export function untestedLines(
  profile: Profile,
  sources: CSources,
  changes: readonly FileChange[],
  edited: readonly EditedFile[],
): Finding[] {
  const isScript = matcher(profile.suite.scripts);
  const isTest = (path: string): boolean => isScript(path) || isInside(profile.suite.directory, path);
  const addsTests = changes.some(
    ({ path, hunks }) => isTest(path) && hunks.some(({ newCount }) => newCount > 0),
  );
  const hasNewScripts = [...sources.drift.values()].some(
    ({ path, status }) => isScript(path) && status === "added",
  );
  const edits = edited.flatMap((one) => one.edits);
  // A new value for a macro or in a table can lead anywhere.
  const changesData = edits.some(({ item }) => item?.kind === "macro" || item?.kind === "data");
  if (addsTests || hasNewScripts || changesData) return [];

  const mentioned = new Set(edits.flatMap(({ added }) => added.flatMap(identifiersIn)));
  const isUnsure = matcher(profile.coverage?.unsure ?? []);
  return edited
    .filter(({ change }) => !isUnsure(change.path))
    .flatMap((one) => {
      const found = unreachedEdits(one, sources, mentioned);
      return found.length > 0 ? advise(one, found, sources.index.header.commit) : [];
    })
    .slice(0, MAX_FILES);
}
