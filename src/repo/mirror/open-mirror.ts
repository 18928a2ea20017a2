import { LRUCache } from "lru-cache";
import type { Settings } from "../../config/settings.js";
import { BotError, errorCode, messageOf, TransientError } from "../../util/errors.js";
import type { Progress } from "../../util/progress.js";
import { applyCommits } from "../apply/apply-commits.js";
import { applyMail } from "../apply/apply-mail.js";
import { removeStaleWorktrees, withWorktree } from "../apply/worktree.js";
import { BranchHistory } from "../base/branch-history.js";
import type { ApplyOptions, ApplyOutcome, CommitPack, Mirror, Submission, Submodule } from "../types.js";
import { type Branch, branchesOfClone } from "./branches.js";
import { packCommits, unpackCommits } from "./commit-pack.js";
import { exportRepository } from "./export-repository.js";
import { fetchBranches } from "./fetch.js";
import { findRepository, type Repository } from "./find-repository.js";
import { dropAppliedObjects, isTidyDue, repack } from "./garbage-collect.js";
import { HistoryPacks } from "./history-packs.js";
import { MirrorDir } from "./mirror-dir.js";
import { StoredTrees } from "./read-trees.js";
import { gitlinks, SubmoduleFinder } from "./submodules.js";

const GIT_LACKS_ROOM = /No space left on device|Disk quota exceeded|Out of diskspace/;

/** A full disk, or a state directory that cannot be written, is the bot's own trouble. */
function asBotError(error: unknown): never {
  if (error instanceof BotError && GIT_LACKS_ROOM.test(error.message))
    throw new TransientError(error.message);
  const code = errorCode(error) ?? "";
  if (!/^E[A-Z]+$/.test(code)) throw error;
  const Trouble = ["ENOSPC", "EDQUOT"].includes(code) ? TransientError : BotError;
  throw new Trouble(`cannot write to the state directory: ${messageOf(error)}`);
}

class GitMirror extends StoredTrees implements Mirror {
  private branches: Branch[] = [];
  private readonly packs: HistoryPacks;
  /** Short-lived, so that an address that was down is tried again. */
  private readonly foundSubmodules = new LRUCache<string, Submodule[]>({ max: 100, ttl: 5 * 60_000 });

  constructor(
    mirrorDir: MirrorDir,
    private readonly options: { source: Repository; settings: Settings; progress: Progress | undefined },
  ) {
    super(mirrorDir);
    const { source, progress } = options;
    this.packs = new HistoryPacks(
      mirrorDir,
      source.kind === "clone" ? source.git : mirrorDir.upstream,
      progress,
    );
  }

  async fetch(): Promise<void> {
    const { source, settings, progress } = this.options;
    const names = settings.branches;
    if (source.kind === "url") {
      const wanted = { names, notes: settings.profile.clashes.notes, progress };
      this.branches = await fetchBranches(this.mirrorDir, source.location, wanted).catch(asBotError);
    } else {
      await this.mirrorDir.borrowFrom(source).catch(asBotError);
      this.branches = await branchesOfClone(source, names);
    }
  }

  async mainTip(): Promise<string> {
    return this.history().main.tip;
  }

  branchTip(name: string): string | null {
    return this.branches.find(({ configured }) => configured === name)?.tip ?? null;
  }

  resolve(revision: string): Promise<string> {
    return this.history().resolve(revision);
  }

  async upstreamAncestor(commit: string): Promise<string | null> {
    const { tips } = this.history();
    if (tips.length === 0) return null;
    return tips.includes(commit) ? commit : this.mirrorDir.all.ask(["merge-base", commit, ...tips]);
  }

  async submodules(commit: string, except: readonly string[] = []): Promise<Submodule[]> {
    const wanted = gitlinks(await this.entries(commit)).filter(({ path }) => !except.includes(path));
    if (wanted.length === 0) return [];
    const upstream = await this.upstreamAncestor(commit);
    const key = JSON.stringify([wanted, (await this.entries(commit)).get(".gitmodules"), upstream]);
    const found =
      this.foundSubmodules.get(key) ??
      (await new SubmoduleFinder(this.mirrorDir, this.options.source).find(wanted, commit, upstream));
    this.foundSubmodules.set(key, found);
    return found;
  }

  async exportRepository(commit: string, submodules: readonly Submodule[], dir: string): Promise<void> {
    const upstream = await this.upstreamAncestor(commit);
    const ancestor = upstream ?? commit;
    const history = await this.packs.of(ancestor, { withTags: upstream !== null }).catch(asBotError);
    await exportRepository(this.mirrorDir, { commit, ancestor, history, submodules }, dir).catch(asBotError);
  }

  pack(commit: string, known: readonly string[]): Promise<CommitPack> {
    // The other branches may be rewound before the receiver fetches them.
    return packCommits(this.mirrorDir, commit, { branches: this.history().tips.slice(0, 1), known });
  }

  unpack(commitPack: CommitPack): Promise<void> {
    return unpackCommits(this.mirrorDir, commitPack).catch(asBotError);
  }

  async apply(submission: Submission, options: ApplyOptions): Promise<ApplyOutcome> {
    const history = this.history();
    const given = options.base === undefined ? null : await history.resolve(options.base);
    return withWorktree(this.mirrorDir, "objects", async (worktree) => {
      const context = { worktree, history, given, indexed: options.indexed };
      const outcome = await (submission.kind === "mail"
        ? applyMail(context, submission)
        : applyCommits(context, submission));
      if (outcome.kind === "applied") await worktree.keepObjects();
      return outcome;
    }).catch(asBotError);
  }

  async tidy(): Promise<void> {
    await removeStaleWorktrees(this.mirrorDir).catch(asBotError);
    await dropAppliedObjects(this.mirrorDir, this.options.settings.config).catch(asBotError);
    await this.packs.prune();
    if (this.options.source.kind === "url") await repack(this.mirrorDir);
  }

  private history(): BranchHistory {
    const { source, settings } = this.options;
    return new BranchHistory(source, this.mirrorDir.upstream, settings.branches, this.branches);
  }
}

export interface OpenOptions {
  cwd?: string;
  /** Stops whatever the mirror is doing, now or later. */
  signal?: AbortSignal;
  progress?: Progress;
}

/** The mirror of `settings.repo`, else of the clone around `cwd`, else of the profile's upstream, fetched. */
export async function openMirror(settings: Settings, options: OpenOptions = {}): Promise<Mirror> {
  const source = await findRepository(settings, options.cwd ?? process.cwd(), options.signal);
  const mirrorDir = new MirrorDir(settings.state, source, options.signal);
  const mirror = new GitMirror(mirrorDir, { source, settings, progress: options.progress });
  await mirror.fetch();
  await ((await isTidyDue(mirrorDir, settings.config)) ? mirror.tidy() : removeStaleWorktrees(mirrorDir));
  return mirror;
}
