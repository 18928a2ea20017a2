import { BotError } from "../../util/errors.js";
import { withWorktree } from "../apply/worktree.js";
import { asLines } from "../git/git.js";
import type { CommitPack } from "../types.js";
import type { MirrorDir } from "./mirror-dir.js";

function range({ commit, needs }: Omit<CommitPack, "pack">): string {
  return asLines([commit, ...needs.map((id) => `^${id}`)]);
}

/** `branches` are tips that the receiver may have an older or newer state of, so only their past counts. */
export async function packCommits(
  mirrorDir: MirrorDir,
  commit: string,
  { branches, known }: { branches: readonly string[]; known: readonly string[] },
): Promise<CommitPack> {
  const others = [...branches, ...known];
  const shared = others.length > 0 ? await mirrorDir.all.ask(["merge-base", commit, ...others]) : null;
  const label = { commit, needs: shared === null ? [] : [shared] };
  const command = ["pack-objects", "--revs", "--thin", "--delta-base-offset", "--stdout", "--quiet"];
  return { ...label, pack: await mirrorDir.all.bytes(command, { input: range(label) }) };
}

/** Git derives each object's id from its content, so a commit that arrives whole is the very same commit. */
export async function unpackCommits(mirrorDir: MirrorDir, commitPack: CommitPack): Promise<void> {
  for (const id of commitPack.needs) {
    if ((await mirrorDir.all.ask(["cat-file", "-e", id])) !== null) continue;
    throw new BotError(`the repository lacks ${id.slice(0, 10)}, on which the series builds`);
  }
  await withWorktree(mirrorDir, "applied", async ({ git, keepObjects }) => {
    await git.bytes(["index-pack", "--stdin", "--fix-thin"], { input: commitPack.pack });
    await git.bytes(["rev-list", "--objects", "--quiet", "--stdin"], { input: range(commitPack) });
    await keepObjects();
  });
}
