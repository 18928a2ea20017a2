import type { MailSubmission } from "../../mail/types.js";
import { InputError } from "../../util/errors.js";
import type { Git } from "../git/git.js";
import { type Branch, branchWith } from "../mirror/branches.js";
import type { BranchHistory } from "./branch-history.js";

const MAX_NAMES = 10;
const SEARCHED_MERGES = 2000;

async function resolveIfAny(history: BranchHistory, revision: string): Promise<string | null> {
  return history.resolve(revision).catch((error: unknown) => {
    if (error instanceof InputError) return null;
    throw error;
  });
}

/** The tip of a topic that has no ref here, from the newest merge of it into one of the branches. */
async function findMergedTopic(git: Git, { tips }: BranchHistory, name: string): Promise<string | undefined> {
  const merges = await git.lines(["log", "--merges", `-${SEARCHED_MERGES}`, "--format=%P %s", ...tips, "--"]);
  return merges.find((line) => line.includes(` Merge branch '${name}'`))?.split(" ")[1];
}

/** Strangers may name only what the configured branches have: the clone's other commits may be private. */
async function findNamed(
  git: Git,
  history: BranchHistory,
  name: string,
  local: boolean,
): Promise<Branch | null> {
  const configured = history.branches.find((branch) => branch.configured === name.replace(/^origin\//, ""));
  if (configured) return configured;
  const resolved = (await resolveIfAny(history, name)) ?? (await resolveIfAny(history, `origin/${name}`));
  const usable = resolved !== null && (local || (await branchWith(git, history.branches, resolved)) !== null);
  const tip = usable ? resolved : await findMergedTopic(git, history, name);
  if (tip === undefined) return null;
  // What the main branch has taken in since is best found there, with all that came after it.
  const isTopic = name.includes("/") && (await branchWith(git, [history.main], tip)) !== null;
  return isTopic ? history.main : { name, configured: name, tip };
}

/**
 * The branches in the order in which to look for a base: those that `Based-on:` or the subject names, then the
 * configured ones. The user's HEAD comes last for patches with no Message-ID, and first for a piped diff.
 */
export async function branchesToSearch(
  git: Git,
  history: BranchHistory,
  { series, local }: MailSubmission,
): Promise<{ branches: Branch[]; missing: string[] }> {
  const named: Branch[] = [];
  const missing: string[] = [];
  for (const name of series.basedOn?.slice(0, MAX_NAMES) ?? []) {
    const branch = await findNamed(git, history, name, local !== undefined);
    if (branch) named.push(branch);
    else missing.push(`the branch or commit "${name}"`);
  }
  const tags = series.tags?.split(" ").map((tag) => tag.replace(/^for-/, "")) ?? [];
  const tagged = history.branches.filter(({ configured }) => tags.includes(configured));
  const branches = [...new Set([...named, ...tagged, ...history.branches])];
  const madeHere = local !== undefined && series.patches[0]?.messageId === null;
  const head = madeHere ? await resolveIfAny(history, "HEAD") : null;
  if (head === null || (await branchWith(git, [history.main], head)) !== null) return { branches, missing };
  const own = { name: "HEAD", configured: "HEAD", tip: head };
  if (local === "piped diff") return { branches: [own, ...branches], missing };
  return { branches: history.tips.includes(head) ? branches : [...branches, own], missing };
}
