import { mkdir, writeFile } from "node:fs/promises";
import { dirname, resolve } from "node:path";
import { settingsFor } from "../../check/project/choose-profile.js";
import { draftProfile } from "../../check/project/draft-profile.js";
import { newProfileFile, ownProfileFile } from "../../check/project/own-profile.js";
import { treeAt } from "../../check/project/recognise-profile.js";
import { tryProfile } from "../../check/project/try-profile.js";
import { bundledProfiles, loadProfile } from "../../config/profiles.js";
import { loadSettings, type SettingFlags, type Settings, withProfile } from "../../config/settings.js";
import { branchesOfClone } from "../../repo/mirror/branches.js";
import { type Clone, findRepository } from "../../repo/mirror/find-repository.js";
import { type OpenOptions, openMirror } from "../../repo/mirror/open-mirror.js";
import { InputError } from "../../util/errors.js";
import { matcher } from "../../util/globs.js";
import { openExecutor } from "../../workers/open-executor.js";
import { withProgressAndAbort } from "../run-check.js";
import { describeTrial } from "./describe-trial.js";

export interface InitFlags extends SettingFlags {
  force?: boolean;
  sandbox: boolean;
}

/** The first there is of the usual names, the remote's default and the current branch. */
async function mainBranch(clone: Clone, { config }: Settings): Promise<string> {
  const [usual] = await branchesOfClone(clone, config.repo.branches ?? ["master", "main"]);
  if (usual) return usual.configured;
  for (const ref of ["refs/remotes/origin/HEAD", "HEAD"]) {
    const target = await clone.git.ask(["symbolic-ref", "--quiet", ref]);
    if (target) return target.replace(/^refs\/(heads|remotes\/origin)\//, "");
  }
  throw new InputError("this clone has no master or main; check out its main branch");
}

async function draft(
  clone: Clone,
  given: Settings,
  from: string | undefined,
  options: OpenOptions,
): Promise<string> {
  const branch = await mainBranch(clone, given);
  const mirror = await openMirror({ ...given, branches: [branch] }, options);
  const parent = from === undefined || bundledProfiles().includes(from) ? from : resolve(from);
  return draftProfile(await treeAt(mirror, await mirror.mainTip()), branch, parent);
}

/** Writes the clone's profile unless it has one, and tries it on the main branch. True if it works. */
export async function initProject(globs: string[], flags: InitFlags): Promise<boolean> {
  const given = loadSettings(flags);
  const clone = await findRepository(given, process.cwd());
  if (clone.kind === "url")
    throw new InputError("bot init needs a clone; run it in one, or name one with --repo");
  const old = await ownProfileFile(clone);
  const file = old ?? newProfileFile(clone);
  if (old && flags.profile && !flags.force)
    throw new InputError(`${old} is there already; --force writes it anew, from ${flags.profile}`);
  if (!old || flags.force) {
    const text = await withProgressAndAbort((controls) => draft(clone, given, flags.profile, controls));
    await mkdir(dirname(file), { recursive: true });
    await writeFile(file, text);
  }
  process.stdout.write(`${old && !flags.force ? "Trying" : "Wrote"} ${file}\n`);

  const trial = await withProgressAndAbort(async (controls) => {
    const own = { ...withProfile(given, loadProfile(file)), profileIsGuess: false };
    const mirror = await openMirror(own, controls);
    const tip = await mirror.mainTip();
    const settings = await settingsFor({ settings: own, mirror }, tip);
    const all = (await mirror.listFiles(tip)).filter(matcher(settings.profile.suite.scripts));
    if (all.length === 0) throw new InputError(`suite.scripts in ${file} matches no file on the main branch`);
    const unknown = globs.find((glob) => !all.some(matcher([glob])));
    if (unknown !== undefined)
      throw new InputError(`${unknown} is no test script; write its path from the root, as in ${all[0]}`);
    const scripts = globs.length > 0 ? all.filter(matcher(globs)) : all;
    return tryProfile(tip, scripts, { settings, mirror, openExecutor, ...controls }, !flags.sandbox);
  }, "interrupted");
  const { lines, works } = describeTrial(trial);
  const next = works
    ? '"bot check" in this clone now uses the profile. No patch is blamed for what fails already.'
    : 'Mend that, and run "bot init" again.';
  process.stdout.write(`${[...lines, "", next].join("\n")}\n`);
  return works;
}
