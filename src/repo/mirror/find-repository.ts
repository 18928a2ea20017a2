import { realpath, stat } from "node:fs/promises";
import { resolve } from "node:path";
import type { Settings } from "../../config/settings.js";
import { InputError } from "../../util/errors.js";
import { userEnv } from "../git/environment.js";
import { Git, gitFailure } from "../git/git.js";

/** A repository on this machine. The bot only ever reads it. */
export interface Clone {
  kind: "clone";
  /** The directory that holds its objects and refs. */
  location: string;
  objectFormat: string;
  /** Runs where the user stands, so that HEAD is theirs. */
  git: Git;
  /** It was named as the repository, and not just found around the current directory. */
  named: boolean;
}

export type Repository = Clone | { kind: "url"; location: string };

async function findClone(directory: string, named: boolean, signal?: AbortSignal): Promise<Clone | null> {
  const git = new Git(directory, userEnv(), signal);
  const result = await git.attempt([
    "rev-parse",
    "--show-object-format",
    "--git-common-dir",
    "--show-prefix",
  ]);
  if (/not a git repository/i.test(result.stderr)) return null;
  if (/dubious ownership|unsafe repository/.test(result.stderr)) {
    throw new InputError(`${directory} belongs to another user; git reads it once safe.directory names it`);
  }
  if (result.code !== 0) throw gitFailure("rev-parse", result);
  const [objectFormat = "", commonDir = "", prefix] = result.stdout.toString().split("\n");
  // A mistyped --repo must not quietly stand for whatever repository lies above it.
  if (named && prefix) return null;
  const location = await realpath(resolve(await realpath(directory), commonDir));
  return { kind: "clone", location, objectFormat, git, named };
}

/** The repository that was named, else the clone around `cwd`, else the profile's upstream. */
export async function findRepository(
  settings: Settings,
  cwd: string,
  signal?: AbortSignal,
): Promise<Repository> {
  const around = settings.repo === null ? await findClone(cwd, false, signal) : null;
  if (around) return around;
  const location = settings.repo ?? settings.profile.upstream;
  if (location === undefined) {
    throw new InputError(
      `${cwd} is not a Git repository, and the profile names no upstream; name a repository with --repo`,
    );
  }
  if (/^[^/]+:/.test(location)) return { kind: "url", location };
  const entry = await stat(location).catch(() => null);
  if (!entry) throw new InputError(`${location} is not a Git repository: it does not exist`);
  const clone = entry.isDirectory() ? await findClone(location, true, signal) : null;
  if (!clone) throw new InputError(`${location} is not a Git repository`);
  return clone;
}
