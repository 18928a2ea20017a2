import type { Settings } from "../../config/settings.js";
import type { Git } from "../../repo/git/git.js";
import { type Branch, branchesOfClone } from "../../repo/mirror/branches.js";
import { findRepository } from "../../repo/mirror/find-repository.js";
import { diffOfUncommitted, findUncommitted } from "../../repo/mirror/uncommitted.js";
import type { Submission } from "../../repo/types.js";
import { count as counted, listed } from "../../report/words.js";
import { InputError } from "../../util/errors.js";
import { shortId } from "../../util/git-names.js";

/** With nothing set, it stands for the current branch. */
export interface CommitTarget {
  range?: string;
  revision?: string;
  count?: number;
}

export interface CommitOptions {
  settings: Settings;
  /** Check the uncommitted changes too, as a last patch. */
  dirty?: boolean;
  signal?: AbortSignal;
}

export class NothingToCheck extends InputError {}

/** The commits that `to` has and `from` lacks. */
interface Commits {
  from: string;
  to: string;
  /** Why these, as the rest of "Took 3 commits, ...". */
  why: string;
}

function unknownTarget(revision: string): InputError {
  return new InputError(`"${revision}" is no file, Message-ID, archive URL, commit or branch`);
}

/** A range with two dots for every spelling but a branch, which needs a look at the history. */
function spellOut({ range, revision = "HEAD", count = 1 }: CommitTarget): string {
  if (range === undefined) return `${revision}~${count}..${revision}`;
  const [, tip, parent] = /^(.+)\^(?:!|-(\d*))$/.exec(range) ?? [];
  return tip === undefined || range.includes("..") ? range : `${tip}^${parent || 1}..${tip}`;
}

function commitOf(git: Git, revision: string): Promise<string | null> {
  return git
    .attempt(["rev-parse", "--verify", "--quiet", "--end-of-options", `${revision}^{commit}`])
    .then(({ code, stdout }) => (code === 0 ? stdout.toString().trim() : null));
}

/** The short name of the ref that a revision spells; null for a hash, `HEAD~2` or a detached HEAD. */
async function refName(git: Git, revision: string): Promise<string | null> {
  const { code, stdout } = await git.attempt([
    "rev-parse",
    "--verify",
    "--quiet",
    "--abbrev-ref",
    "--end-of-options",
    revision,
  ]);
  const name = stdout.toString().trim();
  return code === 0 && name !== "" && name !== "HEAD" ? name : null;
}

async function countCommits(git: Git, from: string, to: string, ...filter: string[]): Promise<number> {
  return Number(await git.text(["rev-list", "--count", ...filter, `${from}..${to}`, "--"]));
}

/** A branch's own commits: since its upstream, else since the main branch or the one that it was started on. */
async function commitsOfBranch(
  git: Git,
  name: string,
  to: string,
  branches: Branch[],
): Promise<Commits | null> {
  const upstream = await refName(git, `${name}@{upstream}`);
  const starts = [
    ...(upstream ? [{ tip: upstream, label: `its upstream, ${upstream},` }] : []),
    ...branches.map((branch) => ({ tip: branch.tip, label: branch.name })),
  ];
  let withMerges: Commits | null = null;
  for (const { tip, label } of starts) {
    if ((await countCommits(git, tip, to)) === 0) {
      // A branch that is pushed in full still has commits to check; one that the main branch has, has none.
      if (tip === branches[0]?.tip) return withMerges;
      continue;
    }
    const commits = { from: tip, to, why: `all that ${name} has and ${label} lacks` };
    if ((await countCommits(git, tip, to, "--merges")) === 0) return commits;
    withMerges ??= commits;
  }
  return withMerges;
}

/** A merge has no patch of its own, so when it is named alone it stands for the commits that it brought in. */
async function throughMerge(git: Git, commits: Commits): Promise<Commits> {
  const { from, to } = commits;
  const [merge] = await git.lines(["rev-list", "--first-parent", "--merges", "-1", `${from}..${to}`, "--"]);
  if (!merge) return commits;
  const [id, [first, ...merged]] = [shortId(merge), await git.lines(["rev-parse", `${merge}^@`])];
  if (merge !== to || first !== (await commitOf(git, from)))
    throw new InputError(`those commits hold the merge ${id}; "bot check ${id}" checks what it merged`);
  if (merged.length > 1)
    throw new InputError(
      `${id} merges ${merged.length} branches; "bot check ${id}^1..${id}^2" checks the first of them`,
    );
  return { from: `${to}^1`, to: `${to}^2`, why: `what ${id} merged, as it was before the merge` };
}

/** Null when the current branch has no commits of its own. */
async function chooseCommits(git: Git, target: CommitTarget, branches: Branch[]): Promise<Commits | null> {
  const { revision = "HEAD", count } = target;
  const onlyRemote = branches.find(({ configured }) => configured === revision);
  const to = (await commitOf(git, revision)) ?? onlyRemote?.tip;
  if (!to) throw target.revision ? unknownTarget(revision) : new InputError("HEAD has no commit yet");
  const name = (await refName(git, revision)) ?? onlyRemote?.name;
  if (count !== undefined) {
    const from = await commitOf(git, `${to}~${count}`);
    if (!from)
      throw new InputError(
        `${revision} has too few commits for -${count}: the first needs a parent as its base`,
      );
    return throughMerge(git, { from, to, why: `the last of ${name ?? revision}` });
  }
  if (target.revision === undefined) return commitsOfBranch(git, name ?? "HEAD", to, branches);
  if (!name || revision === "HEAD" || revision === "@") {
    const alone = { from: `${to}^`, to, why: `${revision} alone` };
    return (await commitOf(git, `${to}^2`)) ? throughMerge(git, alone) : alone;
  }
  const own = await commitsOfBranch(git, name, to, branches);
  const isIntegration = branches.some((branch) => branch.name === name || branch.configured === name);
  if (own && !(isIntegration && (await countCommits(git, own.from, to, "--merges")) > 0)) return own;
  // As for git format-patch, a branch that is built on stands for what came after it.
  const head = await commitOf(git, "HEAD");
  if (head && (await countCommits(git, to, head)) > 0)
    return { from: to, to: head, why: `all that HEAD has and ${name} lacks` };
  throw new InputError(
    `${name} has no commits of its own, and HEAD has none after it; write ${name}^! for its last commit`,
  );
}

async function describe(git: Git, { from, to, why }: Commits): Promise<string[]> {
  const { code, stdout } = await git.attempt(["rev-list", `${from}..${to}`, "--"]);
  const ids = code === 0 ? stdout.toString().split("\n").filter(Boolean).map(shortId) : [];
  const which = ids.length > 1 ? `${ids.at(-1)} to ${ids[0]}` : ids[0];
  return which ? [`Took ${counted(ids.length, "commit")} (${which}): ${why}.`] : [];
}

/** The user's own commits as something to check, with what is not committed yet as a patch or a remark. */
export async function loadCommits(target: CommitTarget, options: CommitOptions): Promise<Submission> {
  const { settings, dirty, signal } = options;
  const repository = await findRepository(settings, process.cwd(), signal);
  if (repository.kind === "url") {
    if (dirty)
      throw new InputError("--dirty needs a clone with a work tree; run it in one, or name one with --repo");
    // A mistyped word must not start a download of the whole upstream.
    if (
      target.range === undefined &&
      (settings.repo === null || (target.revision ?? target.count) === undefined)
    ) {
      throw target.revision
        ? unknownTarget(target.revision)
        : new InputError(
            "there are no commits to check here: run it in your clone, or give a Message-ID or mail files",
          );
    }
    return { kind: "range", range: spellOut(target), remarks: [] };
  }

  const { git } = repository;
  const branches = await branchesOfClone(repository, settings.branches);
  const commits = target.range === undefined ? await chooseCommits(git, target, branches) : null;
  const range = commits ? `${commits.from}..${commits.to}` : target.range ? spellOut(target) : "HEAD..HEAD";
  const remarks = commits ? await describe(git, commits) : [];
  const head = await commitOf(git, "HEAD");
  const endsAtHead = head !== null && head === (await commitOf(git, range.replace(/^.*\.\./, "") || "HEAD"));
  if (dirty && !endsAtHead)
    throw new InputError("--dirty adds to HEAD, and the commits that were named end elsewhere");
  const uncommitted = endsAtHead ? await findUncommitted(git) : null;
  const files = listed(uncommitted ? [...uncommitted.changed, ...uncommitted.untracked] : [], 3);
  if (dirty && uncommitted) {
    remarks.push(`The last patch is your uncommitted changes to ${files}.`);
    return { kind: "range", range, remarks, uncommitted: await diffOfUncommitted(uncommitted) };
  }
  if (range === "HEAD..HEAD") {
    const lack = branches[0]
      ? `HEAD has no commits that ${branches[0].name} lacks`
      : `this clone has no branch ${settings.branches.join(" or ")} to compare HEAD with`;
    throw new NothingToCheck(
      `${lack}; ${uncommitted ? "add --dirty to check your uncommitted changes" : "name some, such as -1 for the last one"}`,
    );
  }
  const hint = `Your uncommitted changes to ${files} are left out; --dirty checks them too.`;
  return { kind: "range", range, remarks, ...(uncommitted && { hints: [hint] }) };
}
