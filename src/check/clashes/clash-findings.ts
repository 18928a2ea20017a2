import type { Commit } from "../../repo/apply/change.js";
import type { Merger } from "../../repo/merge/merger.js";
import { CLASH_RULE } from "../../report/describe-faults.js";
import type { Clash, Finding } from "../../report/types.js";
import { groupBy } from "../../util/collections.js";
import { shortId } from "../../util/git-names.js";
import { rankCommits } from "./suspects.js";
import type { PlacedClash } from "./types.js";

export const MAX_TOPICS = 2;

const GRAVEST_FIRST: Clash["kind"][] = ["build", "test", "lint", "conflict", "list"];

export interface ClashScene {
  merger: Merger;
  /** The series' last commit. */
  tip: string;
  /** The profile's integration branches, the most stable first. */
  branches: readonly string[];
  /** The most stable branch that has the commit. */
  branchOf(commit: string): Promise<string>;
}

function whatToDo({ kind, branch }: Clash, branches: readonly string[]): string {
  if (kind === "list") return "Nothing needs to be done.";
  if (branch === branches[0]) return `Rebase this series on the current ${branch}.`;
  if (branches.length > 2 && branch === branches.at(-1)) {
    return "That topic may still change, so it is enough to mention the clash in your cover letter.";
  }
  return `That topic is likely to reach ${branches[0]} first, so build on it, and say so in your cover letter.`;
}

/** Merges the other topic alone into the series, which needs nothing that only the bot has. */
async function commandsFor(
  { merger, tip }: ClashScene,
  { entry, kind, finding }: PlacedClash,
): Promise<string> {
  const tree = await merger.treeOf(tip);
  const conflictsWith = async (commit: string): Promise<string[]> => [
    ...(await merger.merge(tree, tip, commit)).conflicts.keys(),
  ];
  const topic = entry.topicTip ?? entry.commit;
  const conflicts = await conflictsWith(topic);
  // The topic's lines may meet the series' only once other topics have moved them.
  const other = finding.reproduce || conflicts.includes(finding.file ?? "") ? topic : entry.commit;
  // A merge that stops at a conflict cannot be started again.
  if (kind === "conflict") return `git merge-tree --write-tree --name-only HEAD ${shortId(other)}`;
  const merge = `git checkout --detach && git merge --no-edit ${shortId(other)}`;
  return [merge, ...(finding.reproduce ? [finding.reproduce] : [])].join(
    conflicts.length > 0 ? "; " : " && ",
  );
}

async function findingFor(scene: ClashScene, gravest: PlacedClash, others: PlacedClash[]): Promise<Finding> {
  const { entry, kind, clues, finding } = gravest;
  const [likeliest] = await rankCommits(scene.merger, [entry], clues);
  const commit = likeliest?.commit ?? (entry.commits.at(-1) as Commit);
  const clash = { kind, topic: entry.topic, commit: commit.id, branch: await scene.branchOf(commit.id) };

  const named = `${shortId(commit.id)} ("${commit.title}")`;
  const isSure = likeliest !== undefined || entry.commits.length === 1;
  const where = `${scene.branches.length > 1 && clash.branch === scene.branches.at(-1) ? "only " : ""}in ${clash.branch}${clash.branch === scene.branches[0] ? " by now" : ""}`;
  const otherSide = entry.topic
    ? `${entry.topic}, which is ${where}${isSure ? ", at" : " and ends with"} commit ${named}`
    : `commit ${named}, which is ${where}`;
  const conflict = kind === "conflict" ? undefined : others.find((other) => other.kind === "conflict");
  const message = [
    `This series ${kind === "list" ? "overlaps" : "clashes"} with ${otherSide}.`,
    finding.message,
    conflict?.finding.message.replace(/^They/, "They also"),
    whatToDo(clash, scene.branches),
  ];
  return {
    ...finding,
    kind: "advice",
    rule: CLASH_RULE,
    patch: null,
    message: message.filter(Boolean).join(" "),
    reproduce: kind === "list" ? null : await commandsFor(scene, gravest),
    clash,
  };
}

/** One finding for each of the topics with the gravest clashes. */
export async function clashFindings(scene: ClashScene, clashes: readonly PlacedClash[]): Promise<Finding[]> {
  const sorted = clashes.toSorted((a, b) => GRAVEST_FIRST.indexOf(a.kind) - GRAVEST_FIRST.indexOf(b.kind));
  const topics = [...groupBy(sorted, ({ entry }) => entry.topic ?? entry.commit).values()];
  const findings: Finding[] = [];
  for (const [gravest, ...others] of topics.slice(0, MAX_TOPICS)) {
    findings.push(await findingFor(scene, gravest, others));
  }
  return findings;
}
