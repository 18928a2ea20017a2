import { existsSync } from "node:fs";
import { mkdir, readdir, rm } from "node:fs/promises";
import { join } from "node:path";
import { InputError, TransientError } from "../../util/errors.js";
import { withLock } from "../../util/lock.js";
import type { Progress } from "../../util/progress.js";
import { userEnv } from "../git/environment.js";
import { Git, type GitResult, gitFailure, withoutCredentials } from "../git/git.js";
import type { Branch } from "./branches.js";
import type { MirrorDir } from "./mirror-dir.js";

const NO_REPOSITORY =
  /does not appear to be a git repository|repository .*not found|is this a git repository/i;
const SHA256_LENGTH = 64;

export const FETCH = [
  "fetch",
  "--progress",
  "--no-auto-gc",
  "--no-recurse-submodules",
  "--no-write-fetch-head",
];
/** Gives up on a connection that has stalled for a minute. */
export const STALL = ["http.lowSpeedLimit=1", "http.lowSpeedTime=60"];

export function fetchFailure(url: string, result: GitResult): Error {
  const shown = withoutCredentials(url);
  return NO_REPOSITORY.test(result.stderr)
    ? new InputError(`${shown} is not a Git repository`)
    : new TransientError(gitFailure(`fetch from ${shown}`, result).message);
}

/** Turns git's meter into a step for each quarter of the way. */
function meter(title: string, progress: Progress | undefined): (text: string) => void {
  let last = "";
  return (text) => {
    const [, stage, percent] =
      [...text.matchAll(/(Receiving objects|Resolving deltas): +(\d+)%/g)].at(-1) ?? [];
    if (stage === undefined) return;
    const step = `${title}: ${stage.toLowerCase()}, ${Math.floor(Number(percent) / 25) * 25}%`;
    if (step !== last) progress?.({ kind: "step", text: step });
    last = step;
  };
}

function pick(refs: string[], names: readonly string[]): Branch[] {
  return names.flatMap((name) => {
    const tip = refs.find((line) => line.endsWith(`\trefs/heads/${name}`))?.split("\t")[0];
    return tip === undefined ? [] : [{ name, configured: name, tip }];
  });
}

/** Only the holder of the mirror's lock writes to it, so git's locks and half packs are from a killed one. */
async function removeLeftovers(mirrorDir: MirrorDir): Promise<void> {
  const below = async (folder: string): Promise<string[]> =>
    (await readdir(join(mirrorDir.dir, folder), { recursive: true })).map((name) => `${folder}/${name}`);
  const names = [
    ...(await below("refs")),
    ...(await below("objects/pack")),
    "packed-refs.lock",
    "shallow.lock",
  ];
  for (const name of names) {
    if (/\.lock$|^objects\/pack\/tmp_/.test(name)) await rm(join(mirrorDir.dir, name), { force: true });
  }
}

/** Those of the branches that `url` has. */
export async function listBranches(
  url: string,
  names: readonly string[],
  signal?: AbortSignal,
): Promise<Branch[]> {
  const listed = await new Git("/", userEnv(), signal).attempt(["ls-remote", "--heads", "--", url], {
    config: STALL,
  });
  if (listed.code !== 0) throw fetchFailure(url, listed);
  return pick(listed.stdout.toString().split("\n"), names);
}

/** Brings those of the branches that `url` has into the mirror, with the tags on them. */
export async function fetchBranches(
  mirrorDir: MirrorDir,
  url: string,
  { names, notes, progress }: { names: readonly string[]; notes?: string; progress: Progress | undefined },
): Promise<Branch[]> {
  const wanted = await listBranches(url, names, mirrorDir.signal);
  if (!wanted[0]) {
    throw new InputError(
      `${withoutCredentials(url)} has none of the branches ${names.join(", ")}; name its own in repo.branches`,
    );
  }
  const title = `${existsSync(mirrorDir.dir) ? "Fetching" : "Mirroring"} ${withoutCredentials(url)}`;
  await mkdir(mirrorDir.network.cwd, { recursive: true });
  await mirrorDir.create(wanted[0].tip.length === SHA256_LENGTH ? "sha256" : "sha1");
  const present = wanted.map(({ name }) => name);
  const mirrored = async (): Promise<Branch[]> =>
    pick(
      await mirrorDir.upstream.lines(["for-each-ref", "--format=%(objectname)%09%(refname)", "refs/heads"]),
      present,
    );
  const known = await mirrored();
  if (wanted.every(({ tip }, index) => tip === known[index]?.tip)) return known;

  progress?.({ kind: "step", text: title });
  const update = async (): Promise<Branch[]> => {
    await removeLeftovers(mirrorDir);
    const refspecs = present.map((name) => `+refs/heads/${name}:refs/heads/${name}`);
    // As a pattern, since one that matches nothing is no error.
    if (notes) refspecs.push(`+${notes}*:${notes}*`);
    const result = await mirrorDir.network.attempt([...FETCH, "--update-shallow", "--", url, ...refspecs], {
      config: STALL,
      onStderr: meter(title, progress),
    });
    if (result.code !== 0) throw fetchFailure(url, result);
    return mirrored();
  };
  return withLock(`${mirrorDir.dir}.lock`, update, mirrorDir.signal);
}
