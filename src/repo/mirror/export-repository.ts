import { chmod, link, mkdir, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { settleAll } from "../../util/promises.js";
import { asLines } from "../git/git.js";
import type { Submodule } from "../types.js";
import { type History, listObjects, writePack } from "./history-packs.js";
import type { MirrorDir } from "./mirror-dir.js";
import { reading } from "./submodules.js";

/** The one branch of a repository in the sandbox. */
export const BRANCH = "refs/heads/under-test";

export interface Export {
  commit: string;
  /** The commit or an ancestor of it, and the past of that. */
  ancestor: string;
  history: History;
  submodules: readonly Submodule[];
}

/** Makes `dir` hold the objects, `packed-refs` and `shallow` of a clone that has one commit and its past. */
export async function exportRepository(
  mirrorDir: MirrorDir,
  { commit, ancestor, history, submodules }: Export,
  dir: string,
): Promise<void> {
  const packs = join(dir, "objects/pack");
  await mkdir(packs, { recursive: true });
  for (const made of [dir, join(dir, "objects"), packs]) await chmod(made, 0o755);

  const write = async (name: string, lines: string[]): Promise<void> => {
    if (lines.length === 0) return;
    await writeFile(join(dir, name), asLines(lines));
    await chmod(join(dir, name), 0o644);
  };
  const share = async (from: string): Promise<void> => {
    for (const name of await readdir(from)) await link(join(from, name), join(packs, name));
  };
  const packOwn = async (): Promise<void> => {
    if (commit === ancestor) return;
    await writePack(mirrorDir.all, await listObjects(mirrorDir.all, [commit, `^${ancestor}`]), packs);
  };
  // One commit deep, as a CI job has it.
  const packSubmodule = async ({ commit: id, objects }: Submodule): Promise<void> => {
    if (objects === null) return;
    const git = reading(mirrorDir, objects);
    await writePack(
      git,
      Buffer.concat([Buffer.from(`${id}\n`), await listObjects(git, [`${id}^{tree}`])]),
      packs,
    );
  };

  await settleAll([
    write("packed-refs", [`${commit} ${BRANCH}`, ...history.tags]),
    write("shallow", history.shallow),
    ...history.packs.map(share),
    packOwn(),
    ...submodules.map(packSubmodule),
  ]);
}
