import { isPlainName } from "../../util/git-names.js";
import type { Change } from "../apply/change.js";
import type { Git } from "../git/git.js";
import { type Lookup, lookUp, SUBMODULE_MODE } from "../git/objects.js";
import type { Branch } from "../mirror/branches.js";

/** What a series expects of one path in its base. */
export interface Preimage {
  path: string;
  exists: boolean;
  /** The start of the blob's id, when the diff gives it. */
  blob: string | null;
}

/**
 * Commits that a branch itself passed through come before those of the topics merged into it, and
 * the recent past of every branch before the distant past of any.
 */
const ROUNDS = [
  { count: 50, flags: ["--first-parent"] },
  { count: 500, flags: ["--first-parent"] },
  { count: 1500, flags: [] },
];
const DEEP_ROUNDS = [
  { count: 3000, flags: ["--first-parent"] },
  { count: 20_000, flags: [] },
];
/** A series with more files than this gets its base from these, and then proved by applying it. */
const MAX_PREIMAGES = 200;

/** Only the first change to a path says anything about the base. */
export function preimagesOf(changes: readonly Change[]): Preimage[] {
  const first = new Map<string, Preimage | null>();
  for (const { oldPath, newPath, oldBlob, hunks, newMode } of changes.flatMap(({ files }) => files)) {
    const submodule = newMode === SUBMODULE_MODE || /^.Subproject commit /.test(hunks[0]?.lines[1] ?? "");
    for (const path of [oldPath, newPath]) {
      if (path === null || first.has(path)) continue;
      const exists = path === oldPath;
      const usable = !submodule && isPlainName(path) && !/^\.\.?\//.test(path);
      first.set(path, usable ? { path, exists, blob: exists ? oldBlob : null } : null);
    }
  }
  return [...first.values()]
    .filter((preimage) => preimage !== null)
    .sort((a, b) => Number(b.blob !== null) - Number(a.blob !== null))
    .slice(0, MAX_PREIMAGES);
}

function fits({ exists, blob }: Preimage, found: Lookup | undefined): boolean {
  if (typeof found !== "object" || found.type !== "blob") return !exists;
  return exists && found.id.startsWith(blob ?? "");
}

/** The preimages that the commit does not have. */
export async function lacking(git: Git, commit: string, preimages: readonly Preimage[]): Promise<Preimage[]> {
  const found = await lookUp(
    git,
    preimages.map(({ path }) => `${commit}:${path}`),
  );
  return preimages.filter((preimage, index) => !fits(preimage, found[index]));
}

/** Those of the preimages whose blob is nowhere in the repository. */
export async function withUnknownBlob(git: Git, preimages: readonly Preimage[]): Promise<Preimage[]> {
  const named = preimages.filter(({ blob }) => blob !== null);
  const found = await lookUp(
    git,
    named.map(({ blob }) => blob ?? ""),
  );
  return named.filter((_, index) => found[index] === "missing");
}

/** Each preimage that the leading commit lacks is used to filter all the others. */
async function firstWithAll(
  git: Git,
  commits: string[],
  preimages: readonly Preimage[],
): Promise<string | null> {
  let left = commits;
  while (left[0] !== undefined) {
    const [missed] = await lacking(git, left[0], preimages);
    if (!missed) return left[0];
    const found = await lookUp(
      git,
      left.map((commit) => `${commit}:${missed.path}`),
    );
    left = left.filter((_, index) => fits(missed, found[index]));
  }
  return null;
}

/** The newest commit with all the preimages, on the first branch that has one. */
export async function findByPreimages(
  git: Git,
  branches: readonly Branch[],
  preimages: readonly Preimage[],
  { deep }: { deep: boolean },
): Promise<{ commit: string; branch: Branch } | null> {
  const seen = new Set<string>();
  for (const rounds of deep ? [ROUNDS, DEEP_ROUNDS] : [ROUNDS]) {
    for (const [index, branch] of branches.entries()) {
      const earlier = branches.slice(0, index).map(({ tip }) => `^${tip}`);
      for (const { count, flags } of rounds) {
        const commits = await git.lines([
          "rev-list",
          `--max-count=${count}`,
          ...flags,
          branch.tip,
          ...earlier,
        ]);
        const fresh = commits.filter((commit) => !seen.has(commit));
        for (const commit of fresh) seen.add(commit);
        const commit = await firstWithAll(git, fresh, preimages);
        if (commit !== null) return { commit, branch };
      }
    }
  }
  return null;
}
