import { type DiffHunk, type FileDiff, pathOf } from "../../mail/parse/diff.js";
import { DAMAGE_ON_ANY_BASE, findWhitespaceDamage } from "../../mail/parse/whitespace-damage.js";
import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { encodeName, shortId } from "../../util/git-names.js";
import type { Git } from "../git/git.js";
import { listEntries, readObjects, SUBMODULE_MODE } from "../git/objects.js";
import type { Failure } from "./try-apply.js";

const EXCERPT_LINES = 24;
const QUOTED_CHARACTERS = 80;
const SEND_PROPERLY = "Send it again with git send-email, which leaves a patch as git format-patch wrote it.";
const ALTERED = `The file is the one that the diff names, so the diff was altered after git wrote it. ${SEND_PROPERLY}`;
const REBASE = "Rebase the series, or name its base with git format-patch --base.";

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

/** Where it failed, as a clause. */
export function describeFailure(failure: Failure): string {
  const { file, hunk } = locate(failure);
  if (failure.cause === "redundant") return "changes nothing there";
  if (!file) return "does not apply";
  return `fails at ${file.oldPath ?? pathOf(file)}${hunk ? `:${hunk.oldStart}` : ""}`;
}

function readable(latin1: string): string {
  return Buffer.from(latin1, "latin1").toString();
}

function excerptOf(lines: string[]): string {
  const more = lines.length - EXCERPT_LINES;
  return readable(
    [...lines.slice(0, EXCERPT_LINES), ...(more > 0 ? [`[${more} more lines]`] : [])].join("\n"),
  );
}

/** The file as it was where the patch failed, and whether it is the one that the `index` line names. */
async function readTarget(
  git: Git,
  { tree }: Failure,
  file: FileDiff,
): Promise<{ content: string; isOriginal: boolean }> {
  const entry = (await listEntries(git, tree)).get(file.oldPath ?? pathOf(file));
  const [blob] = await readObjects(git, entry && entry.mode !== SUBMODULE_MODE ? [entry.id] : []);
  const isOriginal = file.oldBlob !== null && entry?.id.startsWith(file.oldBlob) === true;
  return { content: blob?.toString("latin1") ?? "", isOriginal };
}

/**
 * Whether the patch is to blame, and not our choice of a base: it is damaged, or fails on the very file that
 * it names. `onItsBase` says that the commit is known to be its base, which counts when it names no file.
 */
export async function isAtFault(git: Git, failure: Failure, onItsBase: boolean): Promise<boolean> {
  if (explainForm(failure) !== null) return true;
  const { file, hunk } = locate(failure);
  if (!file || failure.cause === "redundant") return onItsBase;
  const { content, isOriginal } = await readTarget(git, failure, file);
  const damage = hunk ? findWhitespaceDamage(hunk.lines.slice(1), content) : null;
  if (isOriginal || DAMAGE_ON_ANY_BASE.includes(damage ?? "")) return true;
  return file.oldBlob === null && (onItsBase || damage !== null);
}

/** What we lack to judge a patch that is not at fault, as a clause. */
export function describeUnknownStart(failure: Failure): string {
  const { file } = locate(failure);
  const patch = `patch ${failure.change.number}`;
  if (failure.cause === "redundant") return `the change of ${patch} is there already`;
  if (!file?.oldBlob) return `${patch} ${describeFailure(failure)}, and nothing tells what it was written on`;
  return `${patch} was written on a version of ${file.oldPath} (blob ${shortId(file.oldBlob)}) that was not found in any commit that takes the series`;
}

/** Why a hunk does not fit its file, with what to do about it. */
async function explainHunk(
  git: Git,
  failure: Failure,
  { file, hunk, lead }: { file: FileDiff; hunk: DiffHunk; lead: string },
): Promise<string> {
  const path = file.oldPath ?? pathOf(file);
  const { content, isOriginal } = await readTarget(git, failure, file);
  const damage = findWhitespaceDamage(hunk.lines.slice(1), content);
  if (damage !== null) return damaged(failure, damage);
  const present = new Set(content.split("\n"));
  const absent = hunk.lines.find((line) => /^[- ]/.test(line) && !present.has(line.slice(1)));
  const quoted = readable(absent?.slice(1) ?? "")
    .trim()
    .slice(0, QUOTED_CHARACTERS);
  const mismatch = quoted
    ? `expects the line "${quoted}", which is not there as written`
    : "does not match the file";
  return `${lead}: hunk ${file.hunks.indexOf(hunk) + 1} of ${path} ${mismatch}. ${isOriginal ? ALTERED : REBASE}`;
}

function damaged({ change }: Failure, damage: string): string {
  return `Patch ${change.number} was damaged in the mail: ${damage}. ${SEND_PROPERLY}`;
}

/** What is wrong with the patch itself, wherever it is applied. */
function explainForm(failure: Failure): string | null {
  const { number, damage, diff, files } = failure.change;
  const error = firstError(failure);
  if (damage !== null) return damaged(failure, damage);
  if (error.startsWith("invalid path"))
    return `Patch ${number} names a file that Git does not allow: ${error}.`;
  const link = files.find(({ newMode, newPath }) => newMode === "120000" && error.includes(`'${newPath}/`));
  if (link) return `Patch ${number} writes through the symbolic link that it adds: ${error}.`;
  if (/^diff --git (\S+) \1$/m.test(diff.toString("latin1"))) {
    return `Patch ${number} has no a/ and b/ before its file names, so git am cannot apply it. Write it with diff.noprefix unset.`;
  }
  if (error.includes("without full index line")) {
    return `Patch ${number} changes a binary file and lacks its content. Write it with git format-patch --binary.`;
  }
  return failure.cause === "malformed"
    ? `Patch ${number} is not a valid diff: ${error}. ${SEND_PROPERLY}`
    : null;
}

async function explainMismatch(git: Git, failure: Failure, baseName: string): Promise<string> {
  const { file, hunk } = locate(failure);
  const error = firstError(failure);
  const lead = `Patch ${failure.change.number} does not apply to ${baseName}`;
  if (failure.cause === "redundant") return `${lead}: its change is there already. ${REBASE}`;
  if (file && hunk) return explainHunk(git, failure, { file, hunk, lead });
  if (file && error.endsWith("does not exist in index"))
    return `${lead}: there is no ${file.oldPath}. ${REBASE}`;
  if (file && error.endsWith("already exists in index"))
    return `${lead}: ${file.newPath} exists already. ${REBASE}`;
  return `${lead}: ${error}. ${REBASE}`;
}

/** `baseName` names the commit on which it failed. */
export async function rejection(git: Git, failure: Failure, baseName: string): Promise<Finding> {
  const { file, hunk } = locate(failure);
  const corrupt = corruptLine(failure);
  const lines = corrupt === null ? [] : failure.change.diff.toString("latin1").split("\n");
  const shown = corrupt === null ? hunk?.lines : lines.slice(Math.max(0, corrupt - 4), corrupt + 1);
  return finding({
    kind: "apply",
    patch: failure.change.number,
    file: file ? (file.oldPath ?? pathOf(file)) : null,
    line: hunk?.oldStart || null,
    message: explainForm(failure) ?? (await explainMismatch(git, failure, baseName)),
    excerpt: shown ? excerptOf(shown) : null,
  });
}
