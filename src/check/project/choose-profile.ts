import type { Profile } from "../../config/profile-schema.js";
import { bundledProfiles, loadProfile } from "../../config/profiles.js";
import { type Settings, withProfile } from "../../config/settings.js";
import { findRepository, type Repository } from "../../repo/mirror/find-repository.js";
import { type OpenOptions, openMirror } from "../../repo/mirror/open-mirror.js";
import type { Mirror } from "../../repo/types.js";
import { InputError } from "../../util/errors.js";
import { packagePath } from "../../util/package.js";
import { ownProfileFile } from "./own-profile.js";
import { dependsOnTree, fit, recognise, treeAt } from "./recognise-profile.js";

function noneFits(what: string): InputError {
  return new InputError(
    `no profile fits ${what}; run "bot init" in a clone to write one, or name one with --profile or the ` +
      `configuration's profile key (${bundledProfiles().join(", ")}): see ${packagePath("docs/profiles.md")}`,
  );
}

/** Null for a clone that has none of the branches, in which a range can be checked all the same. */
async function mainTip(mirror: Mirror): Promise<string | null> {
  return mirror.mainTip().catch((error: unknown) => {
    if (error instanceof InputError) return null;
    throw error;
  });
}

async function recogniseMain(settings: Settings, options: OpenOptions): Promise<Profile | null> {
  const branches = settings.config.repo.branches ?? ["master", "main"];
  const mirror = await openMirror({ ...settings, branches }, options);
  const tip = await mainTip(mirror);
  return tip === null ? null : recognise(await treeAt(mirror, tip), settings.profile);
}

/** Null unless `bot init` wrote a profile for this repository. */
async function withOwnProfile(settings: Settings, source: Repository): Promise<Settings | null> {
  const file = source.kind === "clone" ? await ownProfileFile(source) : null;
  return file === null ? null : { ...withProfile(settings, loadProfile(file)), profileIsGuess: false };
}

/**
 * The archive and the branches are needed to find a base, so the main branch gives a first guess at the
 * project. With no repository at all, the default profile stands.
 */
export async function guessProject(settings: Settings, options: OpenOptions = {}): Promise<Settings> {
  if (!settings.profileIsGuess) return settings;
  const source = await findRepository(settings, options.cwd ?? process.cwd(), options.signal);
  if (settings.repo === null && source.kind === "url") return { ...settings, profileIsGuess: false };
  const own = await withOwnProfile(settings, source);
  if (own) return own;
  const profile = await recogniseMain(settings, options);
  // A project that is not known by its main branch may call that either.
  return withProfile(
    settings,
    profile ?? { ...settings.profile, branches: [...settings.profile.branches, "main"] },
  );
}

/** For what has no one base, such as the daemon: the main branch of the named repository decides for good. */
export async function profileOfMainBranch(settings: Settings, options: OpenOptions = {}): Promise<Settings> {
  if (!settings.profileIsGuess || settings.repo === null) return { ...settings, profileIsGuess: false };
  const own = await withOwnProfile(settings, await findRepository(settings, process.cwd(), options.signal));
  if (own) return own;
  const profile = await recogniseMain(settings, options).finally(() => options.signal?.throwIfAborted());
  if (!profile) throw noneFits("the repository's main branch");
  return { ...withProfile(settings, profile), profileIsGuess: false };
}

export function needsBaseForProfile({ profile, profileIsGuess }: Settings): boolean {
  return profileIsGuess || dependsOnTree(profile);
}

/** The settings that hold for one base. No patched tree has a say in them. */
export async function settingsFor(
  { settings, mirror }: { settings: Settings; mirror: Mirror },
  base: string,
): Promise<Settings> {
  if (!needsBaseForProfile(settings)) return settings;
  const tree = await treeAt(mirror, base);
  const profile = settings.profileIsGuess ? await recognise(tree, settings.profile) : settings.profile;
  if (!profile) throw noneFits(`the base, ${base.slice(0, 10)}`);
  return { ...settings, profile: await fit(tree, profile), profileIsGuess: false };
}

/**
 * The settings for the main branch of a clone on this machine. Nothing is fetched, so a URL changes nothing.
 * Nor does what stops recognition, such as a missing git; only a mistake in the clone's own profile is thrown.
 */
export async function projectAtHand(given: Settings): Promise<Settings> {
  if (!needsBaseForProfile(given)) return given;
  const source = await findRepository(given, process.cwd()).catch(() => null);
  if (source?.kind !== "clone") return given;
  const own = given.profileIsGuess ? await withOwnProfile(given, source) : null;
  try {
    const settings = own ?? (await guessProject(given));
    const mirror = await openMirror(settings);
    return await settingsFor({ settings, mirror }, await mirror.mainTip());
  } catch {
    return own ?? given;
  }
}
