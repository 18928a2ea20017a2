import { join } from "node:path";
import pRetry from "p-retry";
import { formatSize } from "../../config/units.js";
import { directorySize } from "../../util/directory-size.js";
import { InputError, TransientError } from "../../util/errors.js";
import { shortId } from "../../util/git-names.js";
import { Git } from "../git/git.js";
import { FETCH, fetchFailure, STALL } from "../mirror/fetch.js";
import type { Submission } from "../types.js";
import { MAX_SERIES_BYTES } from "./size-limits.js";
import type { Worktree } from "./worktree.js";

type Remote = Submission & { kind: "remote" };

const POLL_MILLISECONDS = 250;
/** Longer trouble is for the daemon's queue to wait out. */
const RETRIES = { retries: 2, minTimeout: 1000, factor: 3 };
const NO_SUCH_COMMIT = /not our ref|unadvertised object/;
const [BASE, HEAD] = ["refs/worktree/base", "refs/worktree/head"];

function fullRef(name: string): string {
  if (!/^[^\s:*?[\\~^]+$/.test(name)) throw new InputError(`"${name}" is not the name of a ref`);
  return name.startsWith("refs/") ? name : `refs/heads/${name}`;
}

function commitId(id: string): string {
  if (!/^([0-9a-f]{40}|[0-9a-f]{64})$/.test(id)) throw new InputError(`"${id}" is not the id of a commit`);
  return id;
}

/** False when the server does not hand out a commit that was asked for by its id. */
async function fetchInto({ git, network, dir }: Worktree, url: string, refspecs: string[]): Promise<boolean> {
  const stop = new AbortController();
  const signal = git.signal ? AbortSignal.any([git.signal, stop.signal]) : stop.signal;
  const watch = setInterval(async () => {
    if ((await directorySize(join(dir, "objects/pack"))) <= MAX_SERIES_BYTES) return;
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
    if (result.code === 0) return true;
    const flaw = /^error: object \w+: (.*)/m.exec(result.stderr)?.[1];
    if (flaw) throw new InputError(`the pull request has a malformed object: ${flaw}`);
    if (NO_SUCH_COMMIT.test(result.stderr)) return false;
    const failure = fetchFailure(url, result);
    throw failure instanceof InputError ? failure : new TransientError(failure.message);
  } finally {
    clearInterval(watch);
  }
}

/** By its id if possible: the ref lags behind a push, and moves on with the next. */
async function fetchHead(worktree: Worktree, { url, headRef, baseRef, head }: Remote): Promise<void> {
  const branch = `+${fullRef(baseRef)}:${BASE}`;
  if (await fetchInto(worktree, url, [branch, `+${commitId(head)}:${HEAD}`])) return;
  const fetched = await fetchInto(worktree, url, [branch, `+${fullRef(headRef)}:${HEAD}`]);
  const [found] = fetched ? await worktree.git.lines(["rev-parse", HEAD]) : [];
  if (found !== head) throw new TransientError(`${headRef} does not lead to ${shortId(head)}`);
}

/** Where the pull request's own commits start, even when its branch has been rewound or has moved on. */
async function findStart(worktree: Worktree, { url, base, head }: Remote): Promise<string> {
  const { git } = worktree;
  const [tip = ""] = await git.lines(["rev-parse", BASE]);
  if (base === undefined || base === tip) return tip;
  if (!(await fetchInto(worktree, url, [`+${commitId(base)}:refs/worktree/old-base`]))) return tip;
  const fork = (await git.attempt(["merge-base", head, base, tip])).stdout.toString().trim();
  // The head itself, once the pull request has been merged.
  return fork === "" || fork === head ? base : fork;
}

/** Fetches both ends of a pull request into the worktree, and not into the mirror. */
export async function fetchRemote(worktree: Worktree, remote: Remote): Promise<{ from: string; to: string }> {
  const fetchBoth = async (): Promise<string> => {
    await fetchHead(worktree, remote);
    return findStart(worktree, remote);
  };
  const from = await pRetry(fetchBoth, {
    ...RETRIES,
    signal: worktree.git.signal,
    shouldRetry: ({ error }) => error instanceof TransientError,
  });
  return { from, to: remote.head };
}
