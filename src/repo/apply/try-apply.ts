import { UNREADABLE_DAMAGE } from "../../mail/parse/damage.js";
import { isPlainName } from "../../util/git-names.js";
import { type Git, type GitResult, gitFailure } from "../git/git.js";
import { commitTime, lookUp, writeCommit } from "../git/objects.js";
import type { AppliedPatch } from "../types.js";
import type { Change } from "./change.js";

const APPLY = ["apply", "--cached", "--whitespace=nowarn"];

/** What git says of a patch that no commit would take. */
const MALFORMED =
  /^(error|fatal): (corrupt (binary )?patch|patch fragment without header|patch with only garbage|No valid patches|unrecognized (input|binary patch)|git diff header lacks|git apply: bad git-diff|inconsistent header lines|invalid (mode|path)|unable to find filename|(new|deleted) file .* (depends on old contents|still has contents)|missing binary patch data|corrupt patch for submodule)/m;
/** What git says of a patch that does not fit this commit. */
const DOES_NOT_APPLY =
  /^(error|fatal): .*(patch does not apply|does not exist in index|already exists in index|wrong type|does not match old mode|beyond a symbolic link|both a file and|has been renamed\/deleted|removal patch leaves file contents|binary patch|the patch applies to)/m;
/** Git's own trouble, after which it may still say that the patch does not apply. */
const GIT_ERROR =
  /^(error|fatal): (failed to read|unable to (read|write|create|unpack)|.*(loose object|packed object|out of memory|write error|No space left on device|Input\/output error|quota exceeded))/im;

export interface Success {
  ok: true;
  /** The tree after each change. */
  trees: string[];
  /** The changes that needed a three-way merge. */
  merged: Change[];
}

export interface Failure {
  ok: false;
  change: Change;
  /** How many changes went in before it, and the tree that they gave. */
  done: number;
  tree: string;
  /** `redundant`: merging it changes nothing. */
  cause: "malformed" | "mismatch" | "redundant";
  stderr: string;
}

/** Blames the patch only for what git is known to say about patches. */
function causeOf(result: GitResult): Failure["cause"] {
  if (!GIT_ERROR.test(result.stderr)) {
    if (MALFORMED.test(result.stderr)) return "malformed";
    if (DOES_NOT_APPLY.test(result.stderr)) return "mismatch";
  }
  throw gitFailure("apply", result);
}

async function merge(git: Git, change: Change): Promise<boolean> {
  const result = await git.attempt([...APPLY, "--3way"], { input: change.diff });
  // A conflict is status 1.
  const died = result.code > 1 && !DOES_NOT_APPLY.test(result.stderr) && !MALFORMED.test(result.stderr);
  if (died || GIT_ERROR.test(result.stderr)) throw gitFailure("apply", result);
  return result.code === 0;
}

/** Whether the files came out as the `index` lines promise, which proves that what looked like damage was none. */
async function isAsPromised(git: Git, { files, damage }: Change, tree: string): Promise<boolean> {
  const kept = files.filter(({ newPath, hunks }) => newPath !== null && hunks.length > 0);
  const named = kept.every(({ newPath, newBlob }) => newBlob !== null && isPlainName(newPath ?? ""));
  if (UNREADABLE_DAMAGE.includes(damage ?? "") || kept.length === 0 || !named) return false;
  const found = await lookUp(
    git,
    kept.map(({ newPath }) => `${tree}:${newPath}`),
  );
  return found.every((blob, at) => typeof blob === "object" && blob.id.startsWith(kept[at]?.newBlob ?? ""));
}

/** Applies the changes in the worktree's index, starting from `base`. */
export async function tryApply(
  git: Git,
  base: string,
  changes: readonly Change[],
  { threeWay = false, reverse = false } = {},
): Promise<Success | Failure> {
  await git.bytes(["read-tree", base]);
  const success: Success = { ok: true, trees: [], merged: [] };
  for (const change of changes) {
    const done = success.trees.length;
    const fail = (cause: Failure["cause"], stderr: string): Failure => {
      return { ok: false, change, done, tree: success.trees[done - 1] ?? base, cause, stderr };
    };
    const result = change.empty
      ? null
      : await git.attempt([...APPLY, ...(reverse ? ["-R"] : [])], { input: change.diff });
    if (result === null || result.code === 0) {
      const tree = await git.text(["write-tree"]);
      // Even when git takes it: git drops the wrapped end of a hunk without a word.
      if (change.damage !== null && !(await isAsPromised(git, change, tree))) return fail("malformed", "");
      success.trees.push(tree);
      continue;
    }
    if (change.damage !== null) return fail("malformed", result.stderr);
    const cause = causeOf(result);
    if (cause === "malformed" || !threeWay) return fail(cause, result.stderr);
    const before = await git.text(["write-tree"]);
    if (!(await merge(git, change))) return fail(cause, result.stderr);
    const after = await git.text(["write-tree"]);
    if (after === before) return fail("redundant", result.stderr);
    success.trees.push(after);
    success.merged.push(change);
  }
  return success;
}

/** Makes a line of commits on `base` from what `tryApply` gave. */
export async function commitAll(
  git: Git,
  base: string,
  changes: readonly Change[],
  trees: readonly string[],
): Promise<AppliedPatch[]> {
  const time = await commitTime(git, base);
  const patches: AppliedPatch[] = [];
  for (const [index, { number, author, message }] of changes.entries()) {
    const parent = patches.at(-1)?.commit ?? base;
    const commit = await writeCommit(git, { tree: trees[index] ?? "", parent, time, author, message });
    patches.push({ number, commit, author: { name: author.name, address: author.address }, message });
  }
  return patches;
}
