import { posix } from "node:path";
import type { LinterSpec } from "../../config/lint-schema.js";
import type { Profile } from "../../config/profile-schema.js";
import type { Applied, Trees } from "../../repo/types.js";
import { matcher } from "../../util/globs.js";
import { shellQuote } from "../../util/shell.js";

export interface LintInput {
  profile: Profile;
  trees: Trees;
  applied: Applied;
}

export interface Linter extends LinterSpec {
  name: string;
  /** It takes no files, so each run replaces all that it said before. */
  wholeTree: boolean;
  checks(path: string): boolean;
  learnsFrom(path: string): boolean;
  watches(path: string): boolean;
}

/** One linter's work on one commit. Paths are from the tree's root. */
export interface LinterRun {
  linter: Linter;
  files: string[];
}

export interface LintProblem {
  file: string | null;
  line: number | null;
  message: string;
  excerpt: string | null;
}

export interface LinterResult extends LinterRun {
  problems: LintProblem[];
  /** The linter gave no verdict. `how` is a clause: "exited with status 2". */
  failure: { how: string; stopped: boolean; output: string } | null;
}

export function lintersOf(profile: Profile): Linter[] {
  return Object.entries(profile.linters).map(([name, spec]) => ({
    ...spec,
    name,
    wholeTree: spec.files.length === 0,
    checks: matcher(spec.files),
    learnsFrom: matcher(spec.context),
    watches: matcher(spec.watch),
  }));
}

/** Those of the linters that a commit has. */
export async function presentAt(trees: Trees, commit: string, linters: Linter[]): Promise<Linter[]> {
  const paths = [...new Set(linters.flatMap(({ needs }) => needs?.file ?? []))];
  const files = paths.length > 0 ? await trees.readFiles(commit, paths) : new Map<string, Buffer>();
  return linters.filter(({ needs }) => !needs || files.get(needs.file)?.includes(needs.text));
}

/** A path as the linter is given it. */
export function argumentFor({ directory }: Linter, path: string): string {
  const relative = posix.relative(`/${directory}`, `/${path}`);
  return relative.startsWith("-") ? `./${relative}` : relative;
}

/** A command to paste at the root of a patched checkout. */
export function reproduceCommand(linter: Linter, files: readonly string[]): string | null {
  const words = files.map((file) => shellQuote(argumentFor(linter, file))).join(" ");
  if (linter.typed) return linter.typed.replaceAll('"$@"', () => words);
  const command = linter.command?.trim();
  if (!command) return null;
  const enter = linter.directory === "." ? "" : `cd ${shellQuote(linter.directory)} && `;
  const simple = /^[\w ./=-]+( "\$@")?$/.test(command);
  if (simple) return enter + command.replace('"$@"', () => words).trimEnd();
  return `${enter}sh -c ${shellQuote(command)} sh ${words}`.trimEnd();
}
