import type { Settings } from "../../config/settings.js";
import { BotError, errorCode, messageOf } from "../../util/errors.js";
import type { Progress } from "../../util/progress.js";
import { applyCommits } from "../apply/apply-commits.js";
import { applyMail } from "../apply/apply-mail.js";
import { sweepWorktrees, withWorktree } from "../apply/worktree.js";
import { BranchHistory } from "../base/branch-history.js";
import type { ApplyOutcome, CommitPack, Mirror, Submission } from "../types.js";
import { type Branch, branchesOfClone } from "./branches.js";
import { packCommits, unpackCommits } from "./commit-pack.js";
import { fetchBranches } from "./fetch.js";
import type { Repository } from "./find-repository.js";
import { dropAppliedObjects, repack } from "./garbage-collect.js";
import type { MirrorDir } from "./mirror-dir.js";
import { StoredTrees } from "./read-trees.js";

/** A full disk, or a state directory that cannot be written, is the bot's own trouble. */
function asBotError(error: unknown): never {
  if (!/^E[A-Z]+$/.test(errorCode(error) ?? "")) throw error;
  throw new BotError(`cannot write to the state directory: ${messageOf(error)}`);
}

export class GitMirror extends StoredTrees implements Mirror {
  private branches: Branch[] = [];

  constructor(
    store: MirrorDir,
    private readonly options: { source: Repository; settings: Settings; progress: Progress | undefined },
  ) {
    super(store);
  }

  async fetch(): Promise<void> {
    const { source, settings, progress } = this.options;
    const names = settings.branches;
    if (source.kind === "url") {
      this.branches = await fetchBranches(this.store, source.location, { names, progress }).catch(asBotError);
    } else {
      await this.store.borrowFrom(source).catch(asBotError);
      this.branches = await branchesOfClone(source, names);
    }
  }

  async mainTip(): Promise<string> {
    return this.history().main.tip;
  }

  resolve(revision: string): Promise<string> {
    return this.history().resolve(revision);
  }

  async upstreamAncestor(commit: string): Promise<string | null> {
    const { tips } = this.history();
    if (tips.length === 0) return null;
    return tips.includes(commit) ? commit : this.store.all.ask(["merge-base", commit, ...tips]);
  }

  pack(commit: string, known: readonly string[]): Promise<CommitPack> {
    // The other branches may be rewound before the receiver fetches them.
    return packCommits(this.store, commit, { branches: this.history().tips.slice(0, 1), known });
  }

  unpack(parcel: CommitPack): Promise<void> {
    return unpackCommits(this.store, parcel).catch(asBotError);
  }

  async apply(submission: Submission, options: { base?: string }): Promise<ApplyOutcome> {
    const history = this.history();
    const given = options.base === undefined ? null : await history.resolve(options.base);
    return withWorktree(this.store, "objects", async (worktree) => {
      const context = { worktree, history, given };
      const outcome = await (submission.kind === "mail"
        ? applyMail(context, submission)
        : applyCommits(context, submission));
      if (outcome.kind === "applied") await worktree.keepObjects();
      return outcome;
    }).catch(asBotError);
  }

  async tidy(): Promise<void> {
    await sweepWorktrees(this.store).catch(asBotError);
    await dropAppliedObjects(this.store, this.options.settings.config.limits.series).catch(asBotError);
    if (this.options.source.kind === "url") await repack(this.store);
  }

  private history(): BranchHistory {
    const { source, settings } = this.options;
    return new BranchHistory(source, this.store.upstream, settings.branches, this.branches);
  }
}
