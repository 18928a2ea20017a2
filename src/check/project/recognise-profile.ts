import type { Marks, Profile } from "../../config/profile-schema.js";
import { bundledProfiles, loadProfile, marksOf } from "../../config/profiles.js";
import type { Trees } from "../../repo/types.js";
import { matcher } from "../../util/globs.js";

/** The files of one commit. */
export interface Tree {
  files: string[];
  read(globs: readonly string[]): Promise<Map<string, Buffer>>;
}

export async function treeAt(trees: Pick<Trees, "listFiles" | "readFiles">, commit: string): Promise<Tree> {
  const files = await trees.listFiles(commit);
  return { files, read: (globs) => trees.readFiles(commit, files.filter(matcher(globs))) };
}

async function bears(tree: Tree, marks: Marks): Promise<boolean> {
  if (!marks.every(({ file }) => tree.files.some(matcher([file])))) return false;
  for (const { file, text } of marks) {
    if (text === "") continue;
    if (![...(await tree.read([file])).values()].some((content) => content.includes(text))) return false;
  }
  return true;
}

async function firstToFit<T extends { marks: Marks }>(tree: Tree, choices: readonly T[]): Promise<T | null> {
  for (const choice of choices) {
    if (choice.marks.length > 0 && (await bears(tree, choice.marks))) return choice;
  }
  return null;
}

/** The bundled profiles, those that say more about a tree first. */
let candidates: { name: string; marks: Marks }[] | undefined;

/** `loaded` saves reading the profile again, if it is the one. */
export async function recognise(tree: Tree, loaded?: Profile): Promise<Profile | null> {
  candidates ??= bundledProfiles()
    .map((name) => ({ name, marks: marksOf(name) }))
    .sort((a, b) => b.marks.length - a.marks.length);
  const found = await firstToFit(tree, candidates);
  return found && (found.name === loaded?.name ? loaded : loadProfile(found.name));
}

/** Scripts, and C files with a `main`, that are on the suite's PATH and that its scripts call by name. */
async function findPrograms(tree: Tree, { onPath, scripts }: Profile["suite"]): Promise<string[]> {
  const called = new Set([...(await tree.read(scripts)).values()].join("\n").split(/[\s'"(;|&]+/));
  return [...(await tree.read(onPath))].flatMap(([path, content]) => {
    const file = path.slice(path.lastIndexOf("/") + 1);
    const isScript = content.subarray(0, 2).toString() === "#!";
    const isMain = file.endsWith(".c") && /^(int )?main ?\(/m.test(content.toString("latin1"));
    const names = isScript || isMain ? new Set([file, file.replace(/\.\w+$/, "")]) : [];
    return [...names].filter((name) => /^\w[\w.-]*$/.test(name) && called.has(name));
  });
}

/** Whether `fit` can make any difference to the profile. */
export function dependsOnTree({ editions = [], suite }: Profile): boolean {
  return editions.length > 0 || suite.onPath.length > 0;
}

/** The profile as it holds for one tree: its edition, with the programs under test named. */
export async function fit(tree: Tree, profile: Profile): Promise<Profile> {
  const edition = (await firstToFit(tree, profile.editions ?? [])) ?? profile;
  const { review, suite } = edition;
  if (review.programs.length > 0 || suite.onPath.length === 0) return edition;
  return { ...edition, review: { ...review, programs: await findPrograms(tree, suite) } };
}
