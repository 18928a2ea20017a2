import { mkdir, readdir, readFile, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import type { Settings } from "../../../config/settings.js";
import type { Trees } from "../../../repo/types.js";
import { errorCode, InputError, messageOf } from "../../../util/errors.js";
import { CoverageIndex } from "./coverage-index.js";
import { decodeIndex, encodeIndex, type IndexData, MAX_INDEX_BYTES } from "./file-format.js";

/** Series on an older branch do better with an index of their own base. */
const MAX_KEPT = 4;

export interface StoredIndex {
  file: string;
  commit: string;
}

export function indexDirectory({ state, profile }: Settings): string {
  return join(state, "index", profile.name.replace(/[^\w-]/g, "_"));
}

/** The indexes of this profile, the one that was stored last first. */
export async function listIndexes(settings: Settings): Promise<StoredIndex[]> {
  const dir = indexDirectory(settings);
  const names = (await readdir(dir).catch(() => [])).filter((name) => /^[\da-f]+\.index$/.test(name));
  const found = await Promise.all(
    names.map(async (name) => ({
      file: join(dir, name),
      commit: name.replace(".index", ""),
      stored: (await stat(join(dir, name)).catch(() => null))?.mtimeMs ?? 0,
    })),
  );
  return found.sort((a, b) => b.stored - a.stored);
}

export async function readIndex(file: string): Promise<CoverageIndex> {
  const unreadable = (error: unknown): never => {
    const why = errorCode(error) === "ENOENT" ? "it does not exist" : messageOf(error);
    throw new InputError(`cannot read ${file}: ${why}`);
  };
  const entry = await stat(file).catch(unreadable);
  if (!entry.isFile() || entry.size > MAX_INDEX_BYTES)
    throw new InputError(`${file} is not a coverage index`);
  return new CoverageIndex(decodeIndex(await readFile(file).catch(unreadable), file));
}

/** A reader of `file` sees the old index or the new, never a part. */
export async function writeIndex(file: string, data: IndexData): Promise<void> {
  await writeFileAtomic(file, encodeIndex(data));
}

export async function storeIndex(settings: Settings, data: IndexData): Promise<void> {
  const dir = indexDirectory(settings);
  await mkdir(dir, { recursive: true });
  await writeIndex(join(dir, `${data.header.commit}.index`), data);
  for (const { file } of (await listIndexes(settings)).slice(MAX_KEPT)) await rm(file, { force: true });
}

export function hasCommit(trees: Trees, commit: string): Promise<boolean> {
  return trees.treeId(commit).then(Boolean, () => false);
}

/** The index of `base` itself, else the latest of a commit that the repository has. */
export async function findIndex(
  settings: Settings,
  trees: Trees,
  base: string,
): Promise<CoverageIndex | null> {
  const all = settings.profile.coverage ? await listIndexes(settings) : [];
  for (const { file, commit } of all.sort((a, b) => Number(b.commit === base) - Number(a.commit === base))) {
    if (commit !== base && !(await hasCommit(trees, commit))) continue;
    // One that is damaged, or of another format, is as good as none.
    const index = await readIndex(file).catch(() => null);
    if (index?.header.commit === commit) return index;
  }
  return null;
}
