import { readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { formatSize } from "../../config/units.js";
import { BotError, InputError } from "../../util/errors.js";
import { shortId } from "../../util/git-names.js";
import { Git } from "../git/git.js";
import { FETCH, fetchFailure, STALL } from "../mirror/fetch.js";
import type { Submission } from "../types.js";
import { MAX_SERIES_BYTES } from "./size-limits.js";
import type { Worktree } from "./worktree.js";

const POLL_MILLISECONDS = 250;

async function bytesIn(directory: string): Promise<number> {
  const names = await readdir(directory).catch(() => []);
  const entries = await Promise.all(names.map((name) => stat(join(directory, name)).catch(() => null)));
  return entries.reduce((total, entry) => total + (entry?.size ?? 0), 0);
}

function fullRef(name: string): string {
  if (!/^[^\s:*?[\\~^]+$/.test(name)) throw new InputError(`"${name}" is not the name of a ref`);
  return name.startsWith("refs/") ? name : `refs/heads/${name}`;
}

/** Fetches both ends of a pull request into the worktree, and not into the mirror. */
export async function fetchRemote(
  { git, network, dir }: Worktree,
  { url, headRef, baseRef, head }: Submission & { kind: "remote" },
): Promise<{ from: string; to: string }> {
  const refspecs = [`+${fullRef(baseRef)}:refs/worktree/base`, `+${fullRef(headRef)}:refs/worktree/head`];
  const stop = new AbortController();
  const signal = git.signal ? AbortSignal.any([git.signal, stop.signal]) : stop.signal;
  const watch = setInterval(async () => {
    if ((await bytesIn(join(dir, "objects/pack"))) <= MAX_SERIES_BYTES) return;
    stop.abort(
      new InputError(`the pull request is larger than the limit of ${formatSize(MAX_SERIES_BYTES)}`),
    );
  }, POLL_MILLISECONDS);
  try {
    // fsck refuses trees with names such as ".." and ".git", or with one name twice.
    const config = [
      ...STALL,
      "fetch.fsckObjects=true",
      "fetch.unpackLimit=1",
      "fetch.writeCommitGraph=false",
    ];
    const fetcher = new Git(network.cwd, network.env, signal);
    const result = await fetcher.attempt([...FETCH, "--no-tags", "--", url, ...refspecs], { config });
    const flaw = /^error: object \w+: (.*)/m.exec(result.stderr)?.[1];
    if (result.code !== 0 && flaw) throw new InputError(`the pull request has a malformed object: ${flaw}`);
    if (result.code !== 0) throw fetchFailure(url, result);
  } finally {
    clearInterval(watch);
  }
  const [from = "", to = ""] = await git.lines(["rev-parse", "refs/worktree/base", "refs/worktree/head"]);
  if (to !== head) throw new BotError(`${headRef} is at ${shortId(to)}, and no longer at ${shortId(head)}`);
  return { from, to };
}
