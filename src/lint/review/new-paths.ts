import type { RuleName } from "../../config/review-schema.js";
import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { groupBy } from "../../util/collections.js";
import type { LintInput } from "../linters/linter.js";
import { MAX_FILES } from "./limits.js";
import { inSuite } from "./project.js";
import { whyWindowsRefuses } from "./windows-names.js";

/** The files that the series brings into the tree and leaves there, each with its patch. */
async function newPaths({ trees, applied }: LintInput): Promise<Map<string, number>> {
  const paths = new Map<string, number>();
  let parent = applied.start;
  for (const { commit, number } of applied.patches) {
    for (const { status, path, oldPath } of await trees.changedFiles(parent, commit)) {
      if (status === "deleted" || status === "renamed") paths.delete(oldPath);
      if (status === "added" || status === "renamed") paths.set(path, number);
    }
    parent = commit;
  }
  return paths;
}

/** `unportable-name` and `case-clash` for the tree's own files, which Windows and macOS must be able to check out. */
export async function reviewNewPaths(
  input: LintInput,
  isOn: (name: RuleName) => boolean,
  linted: readonly Finding[],
): Promise<Finding[]> {
  const { profile, trees, applied } = input;
  const rules = (["unportable-name", "case-clash"] as const).filter(isOn);
  const tip = applied.patches.at(-1);
  if (!tip || rules.length === 0) return [];
  const added = await newPaths(input);
  if (added.size === 0 || added.size > MAX_FILES) return [];
  const alike = groupBy(await trees.listFiles(tip.commit), (path) => path.toLowerCase());
  const explain = {
    "unportable-name": (path: string): string | null => {
      const why = whyWindowsRefuses(path);
      // The tree's own linter has said so.
      if (
        !why ||
        linted.some(({ file, line, rule }) => file === path && !line && profile.linters[rule ?? ""]?.badName)
      )
        return null;
      return `Windows cannot check this file out: ${why}. Give it another name.`;
    },
    "case-clash": (path: string): string | null => {
      const twin = alike
        .get(path.toLowerCase())
        ?.find((other) => other !== path && (!added.has(other) || other < path));
      return twin
        ? `Windows and macOS cannot check out both this file and ${twin}. Let the names differ in more than case.`
        : null;
    },
  };
  return rules.flatMap((rule) => {
    const isExempt = inSuite(profile, profile.review.exempt[rule] ?? []);
    return [...added].flatMap(([file, patch]) => {
      const message = isExempt(file) ? null : explain[rule](file);
      return message ? finding({ kind: "advice", rule, patch, file, message }) : [];
    });
  });
}
