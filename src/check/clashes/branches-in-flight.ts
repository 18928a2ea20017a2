import {
  type BranchEntry,
  type IntegrationBranch,
  isLive,
  readIntegrationBranch,
} from "../../repo/merge/integration-branch.js";
import type { Merger } from "../../repo/merge/merger.js";
import { remember } from "../../util/promises.js";
import type { BranchTip } from "./integration-tips.js";

/** What the integration branches have beyond one series' base. Each is read when first asked for. */
export class BranchesInFlight {
  private readonly branches = new Map<string, Promise<IntegrationBranch>>();

  /** `tips` has the most stable first. */
  constructor(
    private readonly merger: Merger,
    readonly tips: readonly BranchTip[],
    private readonly start: string,
  ) {}

  read(branch: BranchTip): Promise<IntegrationBranch> {
    return remember(this.branches, branch.name, () =>
      readIntegrationBranch(this.merger.git, branch, this.start),
    );
  }

  /** Whether the branch has work that neither the base nor any of the `tried` tips has. */
  async hasMoreThan(branch: BranchTip, tried: readonly string[]): Promise<boolean> {
    const known = [this.start, ...tried].map((commit) => `^${commit}`);
    const more = new Set(await this.merger.git.lines(["rev-list", "--no-merges", branch.tip, ...known]));
    if (more.size === 0) return false;
    const { entries } = await this.read(branch);
    return entries.some((entry) => isLive(entry) && entry.commits.some(({ id }) => more.has(id)));
  }

  /** Whether the entry only brings a more stable branch up to date, as "Sync with 'master'" does. */
  async isSync({ topicTip, topic, commit }: BranchEntry): Promise<boolean> {
    const [main] = this.tips;
    if (!main || !topicTip || (topic !== null && topic !== main.name)) return false;
    return (
      (await this.merger.isAncestor(topicTip, main.tip)) && !(await this.merger.isAncestor(commit, main.tip))
    );
  }

  /** The most stable branch that has the commit, and has not reverted it. */
  async mostStableWith(commit: string): Promise<string> {
    for (const branch of this.tips.slice(0, -1)) {
      if (!(await this.merger.isAncestor(commit, branch.tip))) continue;
      const { entries } = await this.read(branch);
      if (!entries.some(({ undone, commits }) => undone && commits.some(({ id }) => id === commit)))
        return branch.name;
    }
    return this.tips.at(-1)?.name ?? "";
  }
}
