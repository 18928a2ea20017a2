import type { BaseSummary } from "../../report/types.js";
import { shortId } from "../../util/git-names.js";
import type { Change } from "../apply/change.js";
import type { Git } from "../git/git.js";
import { lookUp } from "../git/objects.js";
import { type Branch, branchWith } from "../mirror/branches.js";
import type { BranchHistory } from "./branch-history.js";
import { findByPreimages, lacking, type Preimage, preimagesOf, withUnknownBlob } from "./find-by-blobs.js";

/** A commit on which to try the series. */
export type Candidate = Pick<BaseSummary, "commit" | "method" | "branch" | "why"> & { threeWay: boolean };

export interface Search {
  git: Git;
  history: BranchHistory;
  declared: string | null;
  /** Where to look, in order. For local input that includes the clone's HEAD, which may be on no branch. */
  branches: readonly Branch[];
  /** The user's own input, so a commit that only their clone has will do as its base. */
  local: boolean;
  changes: readonly Change[];
  /** The search adds to these. */
  unusable: string[];
  remarks: string[];
  tried: string[];
}

const NEAR_MISSES = 4;

export async function givenCandidate(git: Git, history: BranchHistory, commit: string): Promise<Candidate> {
  const branch = await branchWith(git, history.branches, commit);
  return { commit, method: "given", branch, why: "from --base", threeWay: true };
}

async function declaredCandidate(search: Search): Promise<Candidate[]> {
  const { git, history, declared, remarks, tried } = search;
  if (declared === null) return [];
  const [found] = /^[0-9a-f]{4,64}$/i.test(declared) ? await lookUp(git, [`${declared}^{commit}`]) : [];
  const commit = typeof found === "object" ? found.id : null;
  const branch = commit === null ? null : await branchWith(git, history.branches, commit);
  if (commit !== null && (branch !== null || search.local)) {
    return [{ commit, method: "declared", branch, why: "from your base-commit line", threeWay: false }];
  }
  const names = [...new Set(history.branches.map(({ configured }) => configured))].join(", ");
  remarks.push(
    `The base-commit ${shortId(declared)} is on none of the branches (${names}), so it was not used.`,
  );
  search.unusable.push(`its base-commit ${shortId(declared)} is on none of the branches (${names})`);
  tried.push(`${shortId(declared)} (your base-commit line): on none of the branches`);
  return [];
}

async function exactCandidate(
  { git, history, branches, tried }: Search,
  preimages: Preimage[],
): Promise<Candidate[]> {
  if (!preimages.some(({ blob }) => blob !== null)) return [];
  const [first = history.main] = branches;
  const atTip = (await lacking(git, first.tip, preimages)).length === 0;
  const [unknownBlob] = atTip ? [] : await withUnknownBlob(git, preimages);
  if (unknownBlob) {
    tried.push(
      `the branches' history: no commit has ${unknownBlob.path} as the patches found it (${unknownBlob.blob})`,
    );
    return [];
  }
  const found = atTip
    ? { commit: first.tip, branch: first }
    : await findByPreimages(git, branches, preimages, { deep: true });
  if (!found) {
    tried.push("the branches' history: no commit has all the files as the patches found them");
    return [];
  }
  const { commit, branch } = found;
  const why = commit === branch.tip ? "its latest commit" : "the last commit that the patches fit exactly";
  return [{ commit, method: "blobs", branch: branch.name, why, threeWay: false }];
}

/**
 * A series that was written on a private merge matches no commit as a whole. It may still fit one
 * that has a file which the main branch has in another form.
 */
async function* nearMisses({ git, history }: Search, preimages: Preimage[]): AsyncGenerator<Candidate> {
  const unknownBlobs = await withUnknownBlob(git, preimages);
  const distinctive = (await lacking(git, history.main.tip, preimages)).filter(
    (preimage) => preimage.blob !== null && !unknownBlobs.includes(preimage),
  );
  const groups =
    distinctive.length > 1 ? [distinctive, ...distinctive.map((preimage) => [preimage])] : [distinctive];
  for (const group of groups.slice(0, NEAR_MISSES)) {
    const found = group.length > 0 && (await findByPreimages(git, history.branches, group, { deep: false }));
    if (!found) continue;
    const why = "a guess: it has only some of the files that the patches start from";
    yield { commit: found.commit, method: "blobs", branch: found.branch.name, why, threeWay: true };
  }
}

/** The likeliest base first. Each is only looked for when those before it have failed. */
export async function* candidates(search: Search): AsyncGenerator<Candidate> {
  yield* await declaredCandidate(search);
  const preimages = preimagesOf(search.changes);
  yield* await exactCandidate(search, preimages);
  for (const { name, tip } of search.branches) {
    yield { commit: tip, method: "tip", branch: name, why: "its latest commit, as a guess", threeWay: true };
  }
  yield* nearMisses(search, preimages);
}
