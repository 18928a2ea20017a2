import { posix } from "node:path";
import type { LinterSpec } from "../../config/lint-schema.js";
import type { Profile } from "../../config/profile-schema.js";
import type { Applied, Trees } from "../../repo/types.js";
import { matcher } from "../../util/globs.js";
import { shellQuote } from "../../util/shell.js";
import type { LineRange } from "./step.js";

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
  focus?: Focus;
}

/** The files for one run, each with the lines that matter; with none, all do. */
export type Focus = Map<string, LineRange[]>;

/** What a linter printed about one place. `file` is as it was printed. */
export interface Diagnostic {
  file: string;
  line: number | null;
  message: string;
  /** The offending line and its test's title, from a linter whose numbers are missing or can be off. */
  quote?: { text: string; title: string };
  suggestion?: string;
  /** The file that was being checked, when the place is in one that it includes. */
  checked?: string;
}

export interface LintProblem {
  file: string | null;
  line: number | null;
  message: string;
  excerpt: string | null;
  suggestion?: string;
  /** The file that was being checked, when the problem is in one that it includes. */
  checked?: string;
}

export interface LinterResult extends LinterRun {
  problems: LintProblem[];
  /** The given files that it did not check, as it said in lines of the form "skipped: FILE". */
  skipped?: string[];
  /** The linter gave no verdict. `how` is a clause: "exited with status 2". */
  failure: { how: string; stopped: boolean; output: string } | null;
}

export function toLinter(name: string, spec: LinterSpec): Linter {
  return {
    ...spec,
    name,
    wholeTree: spec.files.length === 0,
    checks: matcher(spec.files),
    learnsFrom: matcher(spec.context),
    watches: matcher(spec.watch),
  };
}

export function lintersOf(profile: Profile): Linter[] {
  return Object.entries(profile.linters).map(([name, spec]) => toLinter(name, spec));
}

/** Those of the linters that a commit has. */
export async function presentAt<Kind extends Linter>(
  trees: Trees,
  commit: string,
  linters: Kind[],
): Promise<Kind[]> {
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
  const { typedSuffix } = linter;
  const words = files
    .map((file) => (typedSuffix === undefined ? file : file.replace(/\.\w+$/, () => typedSuffix)))
    .map((file) => shellQuote(argumentFor(linter, file)))
    .join(" ");
  if (linter.typed) return linter.typed.replaceAll('"$@"', () => words);
  const command = linter.command?.trim();
  if (!command) return null;
  const simple = /^[\w ./=-]+( "\$@")?$/.test(command);
  const run = (
    simple ? command.replace('"$@"', () => words) : `sh -c ${shellQuote(command)} sh ${words}`
  ).trimEnd();
  return linter.directory === "." ? run : `(cd ${shellQuote(linter.directory)} && ${run})`;
}
