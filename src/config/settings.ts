import { availableParallelism, homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import { InputError } from "../util/errors.js";
import { validateCiJobSwitches } from "./ci-job-schema.js";
import type { Profile } from "./profile-schema.js";
import { loadProfile } from "./profiles.js";
import { type Config, configSchema } from "./schema.js";
import { validate } from "./validate.js";
import { readYaml } from "./yaml-file.js";

const DEFAULT_PROFILE = "git";

export interface SettingFlags {
  config?: string;
  profile?: string;
  state?: string;
  repo?: string;
  jobs?: number;
}

/** Flags over the configuration file over the profile. Paths are absolute. */
export interface Settings {
  config: Config;
  configFile: string | null;
  /** Where the relative paths in `config` start. */
  configDir: string;
  profile: Profile;
  /** No profile was named, so `profile` holds only until a tree shows which project this is. */
  profileIsGuess: boolean;
  state: string;
  /** The repository that was named, if one was. */
  repo: string | null;
  branches: string[];
  archive: string | null;
  triggerPaths: string[];
  jobs: number;
}

function isUrl(location: string): boolean {
  return /^[^/]+:/.test(location);
}

/** A path as a person writes it, from `directory` or from `~`. */
export function pathFrom(directory: string, path: string): string {
  return resolve(directory, path.replace(/^~(?=\/|$)/, homedir()));
}

function locate(directory: string, location: string | undefined): string | null {
  if (location === undefined) return null;
  return isUrl(location) ? location : pathFrom(directory, location);
}

type FromProfile = Pick<Settings, "profile" | "branches" | "archive" | "triggerPaths">;

function fromProfile(config: Config, profile: Profile): FromProfile {
  return {
    profile,
    branches: config.repo.branches ?? profile.branches,
    archive: config.list.archive ?? profile.archive ?? null,
    triggerPaths: config.trigger.paths ?? profile.trigger,
  };
}

export function withProfile(settings: Settings, profile: Profile): Settings {
  return { ...settings, ...fromProfile(settings.config, profile) };
}

/** For a service, whose repository must not depend on where it was started. `who` names it in the error. */
export function withRepository(settings: Settings, who: string): Settings {
  const repo = settings.repo ?? settings.profile.upstream;
  if (repo === undefined) throw new InputError(`${who} needs repo.url, as the profile names no upstream`);
  return { ...settings, repo };
}

export function loadSettings(flags: SettingFlags): Settings {
  const data = flags.config === undefined ? {} : readYaml(flags.config);
  const config = validate(configSchema, data, flags.config ?? "the configuration");
  const configDir = resolve(dirname(flags.config ?? "."));
  const profile = flags.profile
    ? loadProfile(flags.profile)
    : loadProfile(config.profile ?? DEFAULT_PROFILE, configDir);
  if (flags.profile || config.profile !== undefined) validateCiJobSwitches(config, profile);
  const stateHome = process.env.XDG_STATE_HOME || join(homedir(), ".local/state");
  return {
    config,
    configFile: flags.config === undefined ? null : resolve(flags.config),
    configDir,
    ...fromProfile(config, profile),
    profileIsGuess: !flags.profile && config.profile === undefined,
    state: locate(".", flags.state) ?? locate(configDir, config.state) ?? join(stateHome, "patchtap"),
    repo: locate(".", flags.repo) ?? locate(configDir, config.repo.url),
    jobs: flags.jobs ?? config.jobs ?? availableParallelism(),
  };
}
