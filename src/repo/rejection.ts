import { finding } from "../report/finding.js";
import type { Finding } from "../report/types.js";
import type { Failure } from "./attempt.js";
import { type DiffHunk, type FileDiff, pathOf } from "./diff.js";
import type { Git } from "./git.js";
import { encodeName } from "./names.js";
import { listEntries, readObjects, SUBMODULE_MODE } from "./objects.js";

const EXCERPT_LINES = 24;
const QUOTED_CHARACTERS = 80;
const SEND_PROPERLY = "Send it again with git send-email, which leaves a patch as git format-patch wrote it.";
const REBASE = "Rebase the series, or name its base with git format-patch --base.";

function readable(latin1: string): string {
  return Buffer.from(latin1, "latin1").toString();
}

function excerptOf(lines: string[]): string {
  const more = lines.length - EXCERPT_LINES;
  return readable(
    [...lines.slice(0, EXCERPT_LINES), ...(more > 0 ? [`[${more} more lines]`] : [])].join("\n"),
  );
}

function firstError({ stderr }: Failure): string {
  return /^(?:error|fatal): (.*)/m.exec(stderr)?.[1]?.slice(0, 300) ?? "git cannot read it";
}

/** The line of the diff at which git stopped reading. */
function corruptLine(failure: Failure): number | null {
  const line = /\b(?:at|on) (?:line |<stdin>:)(\d+)/.exec(firstError(failure))?.[1];
  return line === undefined ? null : Number(line);
}

/** The file and hunk that git's first complaint is about. */
function locate(failure: Failure): { file?: FileDiff; hunk?: DiffHunk } {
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

/** A line that the hunk expects and that the file has nowhere. */
async function absentLine(git: Git, tree: string, path: string, hunk: DiffHunk): Promise<string | undefined> {
  const entry = (await listEntries(git, tree)).get(path);
  if (!entry || entry.mode === SUBMODULE_MODE) return undefined;
  const [content] = await readObjects(git, [entry.id]);
  const present = new Set(content?.toString("latin1").split("\n"));
  const line = hunk.lines.find((text) => /^[- ]/.test(text) && !present.has(text.slice(1)));
  return line === undefined ? undefined : readable(line.slice(1));
}

/** Where it failed, as a clause. */
export function describeFailure(failure: Failure): string {
  const { file, hunk } = locate(failure);
  if (failure.cause === "redundant") return "changes nothing there";
  if (!file) return "does not apply";
  return `fails at ${file.oldPath ?? pathOf(file)}${hunk ? `:${hunk.oldStart}` : ""}`;
}

async function explain(git: Git, failure: Failure, place: string): Promise<string> {
  const { file, hunk } = locate(failure);
  const { number, damage } = failure.change;
  const error = firstError(failure);
  if (damage !== null) return `Patch ${number} was damaged in the mail: ${damage}. ${SEND_PROPERLY}`;
  if (error.startsWith("invalid path"))
    return `Patch ${number} names a file that Git does not allow: ${error}.`;
  if (failure.cause === "malformed") return `Patch ${number} is not a valid diff: ${error}. ${SEND_PROPERLY}`;
  if (error.includes("without full index line")) {
    return `Patch ${number} changes a binary file and lacks its content. Write it with git format-patch --binary.`;
  }
  const lead = `Patch ${number} does not apply to ${place}`;
  if (failure.cause === "redundant") return `${lead}: its change is there already. ${REBASE}`;
  if (!file) return `${lead}: ${error}. ${REBASE}`;
  const path = file.oldPath ?? pathOf(file);
  if (error.endsWith("does not exist in index")) return `${lead}: there is no ${path}. ${REBASE}`;
  if (error.endsWith("already exists in index")) return `${lead}: ${pathOf(file)} exists already. ${REBASE}`;
  if (!hunk) return `${lead}: ${error}. ${REBASE}`;
  const absent = (await absentLine(git, failure.tree, path, hunk))?.trim().slice(0, QUOTED_CHARACTERS);
  const mismatch = absent
    ? `expects the line "${absent}", which is not there as written`
    : "does not match the file";
  return `${lead}: hunk ${file.hunks.indexOf(hunk) + 1} of ${path} ${mismatch}. ${REBASE}`;
}

/** `place` names the commit on which it failed. */
export async function rejection(git: Git, failure: Failure, place: string): Promise<Finding> {
  const { file, hunk } = locate(failure);
  const corrupt = corruptLine(failure);
  const lines = corrupt === null ? [] : failure.change.diff.toString("latin1").split("\n");
  const shown = corrupt === null ? hunk?.lines : lines.slice(Math.max(0, corrupt - 4), corrupt + 1);
  return finding({
    kind: "apply",
    patch: failure.change.number,
    file: file ? (file.oldPath ?? pathOf(file)) : null,
    line: hunk?.oldStart || null,
    message: await explain(git, failure, place),
    excerpt: shown ? excerptOf(shown) : null,
  });
}
