import type { Hunk } from "../mail/parse/diff.js";
import type { MailSubmission } from "../mail/types.js";
import type { BaseSummary, Finding, SeriesSummary } from "../report/types.js";
import type { TreeEntry } from "./git/objects.js";
import type { Merger } from "./merge/merger.js";

export type { Hunk };

export interface ChangedFile {
  status: "added" | "modified" | "deleted" | "renamed";
  /** The new path; for a deletion, the old one. */
  path: string;
  /** Equal to `path` unless renamed. */
  oldPath: string;
}

export interface FileChange extends ChangedFile {
  /** Empty for a binary file or a change of mode alone. */
  hunks: Hunk[];
}

/** Read access to commits in the mirror. Commits are full ids; paths are literal, from the root. */
export interface Trees {
  treeId(commit: string): Promise<string>;
  listFiles(commit: string, directory?: string): Promise<string[]>;
  /** Those of the files that are symbolic links, whose content is their target. */
  listLinks(commit: string): Promise<string[]>;
  /** Paths that the commit lacks are left out of the result. */
  readFiles(commit: string, paths: readonly string[]): Promise<Map<string, Buffer>>;
  /** Far quicker than `changes` between commits that are months apart. */
  changedFiles(from: string, to: string): Promise<ChangedFile[]>;
  /** With `only`, a part of what `changedFiles` gave, the other files are left out. */
  changes(from: string, to: string, only?: readonly ChangedFile[]): Promise<FileChange[]>;
}

/** A commit on its way to another mirror, which must have the commits that it `needs`. */
export interface CommitPack {
  commit: string;
  needs: string[];
  pack: Buffer;
}

export interface Submodule {
  path: string;
  commit: string;
  /** A directory of objects that has the commit. With null, the submodule stays empty. */
  objects: string | null;
}

export interface ApplyOptions {
  /** The revision that `--base` names. */
  base?: string;
  /** The commit of the latest coverage index. A guessed base that is older gives way to the main branch's tip. */
  indexed?: string;
}

export interface Mirror extends Trees {
  /** Every file and submodule of a commit, by path. */
  entries(commit: string): Promise<ReadonlyMap<string, TreeEntry>>;
  /** Brings the configured branches up to date with the source. */
  fetch(): Promise<void>;
  /** The tip of the first configured branch that the source has. */
  mainTip(): Promise<string>;
  /** The tip of a configured branch; null when the source lacks it. */
  branchTip(name: string): string | null;
  /** The commit that a revision of the source names. Throws `InputError` when there is none. */
  resolve(revision: string): Promise<string>;
  /** The newest ancestor of `commit`, itself included, that a configured branch has. */
  upstreamAncestor(commit: string): Promise<string | null>;
  /** The commit's submodules, but for those at the paths `except`. It may fetch, from addresses that upstream gives. */
  submodules(commit: string, except?: readonly string[]): Promise<Submodule[]>;
  /** Makes `dir` hold the objects and refs of the commit, its past, its tags and its `submodules`, and no others. */
  exportRepository(commit: string, submodules: readonly Submodule[], dir: string): Promise<void>;
  /** Writes a tar file of the commit's files, exactly as they are stored: no attribute drops or rewrites one. */
  writeArchive(commit: string, file: string): Promise<void>;
  /** A child of `onto` in which `paths` are as in `from`, or gone if they are gone there. */
  graft(onto: string, from: string, paths: readonly string[]): Promise<string>;
  /** For trial merges. `signal` stops them alone. */
  merger(signal?: AbortSignal): Merger;
  /** What `commit` has beyond the main branch and the `known` commits. */
  pack(commit: string, known: readonly string[]): Promise<CommitPack>;
  /** Takes in another mirror's commit, whole or not at all. It counts as applied, never as upstream. */
  unpack(commitPack: CommitPack): Promise<void>;
  apply(submission: Submission, options: ApplyOptions): Promise<ApplyOutcome>;
  /** Removes dead processes' worktrees and the commits of long-finished checks. Safe beside running checks. */
  tidy(): Promise<void>;
}

/** What is to be checked. `remarks` go into the report as they are. */
export type Submission =
  | MailSubmission
  /** A revision range of the source repository. `uncommitted` is a diff on its tip, checked as one more patch. */
  | { kind: "range"; range: string; uncommitted?: Buffer; remarks: string[]; hints?: string[] }
  /** Commits to fetch: those of `head` at `url` that `baseRef` there, and `base`, lack. */
  | {
      kind: "remote";
      url: string;
      /** Leads to `head`, for a server that hands out no commit by its id. */
      headRef: string;
      head: string;
      baseRef: string;
      /** Where `baseRef` was at the last push. The branch may have been rewound since. */
      base?: string;
      title: string;
      remarks: string[];
    };

export interface AppliedPatch {
  number: number;
  commit: string;
  author: { name: string; address: string };
  /** The whole commit message. */
  message: string;
}

interface Attempt {
  series: SeriesSummary;
  /** The submission's remarks, and those of the search for a base. */
  remarks: string[];
}

/** `patches` is a line of commits: the first one's parent is `base.commit`, or `start` with prerequisites. */
export interface Applied extends Attempt {
  kind: "applied";
  base: BaseSummary;
  /** The parent of the first patch. */
  start: string;
  patches: AppliedPatch[];
}

export type ApplyOutcome =
  | Applied
  | (Attempt & { kind: "rejected"; base: BaseSummary; finding: Finding })
  /** Nothing to judge: the main branch has the series already, or a series that it needs is not to be had. */
  | (Attempt & { kind: "skipped"; base: BaseSummary | null; reason: string });
