import type { Marks, Profile } from "../../config/profile-schema.js";
import { bundledProfiles, loadProfile } from "../../config/profiles.js";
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

async function firstToFit(tree: Tree, profiles: readonly Profile[]): Promise<Profile | null> {
  for (const profile of profiles) {
    if (profile.marks.length > 0 && (await bears(tree, profile.marks))) return profile;
  }
  return null;
}

/** The bundled profiles, those that say more about a tree first. */
function candidates(): Profile[] {
  return bundledProfiles()
    .map((name) => loadProfile(name))
    .sort((a, b) => b.marks.length - a.marks.length);
}

/** `likely` is tried first, which saves reading every other profile. */
export async function recognise(tree: Tree, likely?: Profile): Promise<Profile | null> {
  return (await firstToFit(tree, likely ? [likely] : [])) ?? firstToFit(tree, candidates());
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
