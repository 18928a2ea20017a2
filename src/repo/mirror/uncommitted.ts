import { InputError } from "../../util/errors.js";
import { Git, gitFailure } from "../git/git.js";
import type { Submission } from "../types.js";

const MAX_UNTRACKED = 200;
/** What `git format-patch`, `git am` and editors leave lying around is no part of the work. */
const LEFTOVERS = [
  ...["*.patch", "*.diff", "*.mbox", "*.mbx", "*.eml", "*.orig", "*.rej"],
  ...["*~", ".*.sw?", "\\#*#", ".#*", "4913", "*.kate-swp", "*___jb_???___", ".goutputstream-*"],
];
const AS_STORED = [
  "--binary",
  "--no-ext-diff",
  "--no-textconv",
  "--no-color",
  "--src-prefix=a/",
  "--dst-prefix=b/",
];

/** How a work tree differs from its HEAD. Finding and reading it writes nothing, not even to the index. */
export interface Uncommitted {
  /** Runs at the top of the work tree. */
  git: Git;
  changed: string[];
  /** New files that no rule ignores. */
  untracked: string[];
}

/** Null for a clean work tree, and for a repository that has none. */
export async function findUncommitted(here: Git): Promise<Uncommitted | null> {
  const top = await here.attempt(["rev-parse", "--show-toplevel"]);
  if (top.code !== 0) return null;
  const git = new Git(top.stdout.toString().replace(/\n$/, ""), here.env, here.signal);
  const fields = async (args: string[]): Promise<string[]> =>
    (await git.text(args)).split("\0").filter(Boolean);
  // Unlike --name-only, --numstat looks into files that were only touched.
  const stats = await fields(["diff-index", "-z", "--numstat", "--ignore-submodules", "HEAD", "--"]);
  const others = await fields([
    "ls-files",
    "-z",
    "--others",
    "--exclude-standard",
    ...LEFTOVERS.map((glob) => `--exclude=${glob}`),
  ]);
  const changed = stats.map((line) => line.replace(/^\S+\t\S+\t/, ""));
  // A name with a slash at its end is another repository.
  const untracked = others.filter((path) => !path.endsWith("/"));
  return changed.length + untracked.length > 0 ? { git, changed, untracked } : null;
}

export async function diffOfUncommitted({ git, untracked }: Uncommitted): Promise<Buffer> {
  if (untracked.length > MAX_UNTRACKED) {
    throw new InputError(
      `--dirty found ${untracked.length} untracked files, such as ${untracked[0]}; ignore or remove those that are no part of the work`,
    );
  }
  const parts = [await git.bytes(["diff-index", "-p", ...AS_STORED, "--ignore-submodules", "HEAD", "--"])];
  for (const path of untracked) {
    const result = await git.attempt([
      "diff",
      "--no-index",
      ...AS_STORED,
      "--",
      "/dev/null",
      path === "-" ? "./-" : path,
    ]);
    if (result.code > 1) throw gitFailure("diff", result);
    parts.push(result.stdout);
  }
  return Buffer.concat(parts);
}

/** Whether the last patch is the changes in the working tree, and no commit of the author's. */
export function endsUncommitted(submission: Submission): boolean {
  return submission.kind === "range" && submission.uncommitted !== undefined;
}
