import { type DiffHunk, type FileDiff, pathOf } from "../../mail/parse/diff.js";
import { encodeName } from "../../util/git-names.js";
import type { Failure } from "./try-apply.js";

export function firstError({ stderr }: Failure): string {
  return /^(?:error|fatal): (.*)/m.exec(stderr)?.[1]?.slice(0, 300) ?? "git cannot read it";
}

/** The line of the diff at which git stopped reading. */
export function corruptLine(failure: Failure): number | null {
  const line = /\b(?:at|on) (?:line |<stdin>:)(\d+)/.exec(firstError(failure))?.[1];
  return line === undefined ? null : Number(line);
}

/** The file and hunk that git's first complaint is about. */
export function locate(failure: Failure): { file?: FileDiff; hunk?: DiffHunk } {
  const { files, diff } = failure.change;
  const corrupt = corruptLine(failure);
  if (corrupt !== null) {
    const above = diff.toString("latin1").split("\n").slice(0, corrupt);
    const file = files[above.filter((line) => line.startsWith("diff --git ")).length - 1] ?? files[0];
    const header = above.findLast((line) => line.startsWith("@@ -"));
    return { file, hunk: file?.hunks.find(({ lines }) => lines[0] === header) };
  }
  const said = failure.stderr.slice(Math.max(0, failure.stderr.search(/^(error|fatal): /m)));
  const printed = (path: string | null): string[] => (path === null ? [] : [encodeName(path).toString()]);
  for (const file of files) {
    const start = `error: patch failed: ${printed(file.oldPath ?? file.newPath)[0]}:`;
    const hunk = file.hunks.find(({ oldStart }) => said.startsWith(`${start}${oldStart}\n`));
    if (hunk) return { file, hunk };
  }
  const isNamed = (name: string): boolean =>
    said.startsWith(`error: ${name}: `) || said.includes(`'${name}'`);
  const file = files.find(({ oldPath, newPath }) => [...printed(oldPath), ...printed(newPath)].some(isNamed));
  return { file: file ?? (files.length === 1 ? files[0] : undefined) };
}

/** Where it failed, as a clause. */
export function describeFailure(failure: Failure): string {
  const { file, hunk } = locate(failure);
  if (failure.cause === "redundant") return "changes nothing there";
  if (!file) return "does not apply";
  return `fails at ${file.oldPath ?? pathOf(file)}${hunk ? `:${hunk.oldStart}` : ""}`;
}
