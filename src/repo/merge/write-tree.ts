import { encodeName } from "../../util/git-names.js";
import type { Git } from "../git/git.js";
import type { TreeEntry } from "../git/objects.js";

/** Puts entries in the index, where mode 0 removes one, and returns the tree. */
export async function writeTree(git: Git, entries: readonly [string, TreeEntry][]): Promise<string> {
  const input = Buffer.concat(
    entries.flatMap(([path, { mode, id }]) => [Buffer.from(`${mode} ${id}\t`), encodeName(`${path}\0`)]),
  );
  await git.bytes(["update-index", "-z", "--index-info"], { input });
  return git.text(["write-tree"]);
}
