export type Verdict = "pass" | "fail" | "error" | "skipped";

export interface SeriesSummary {
  title: string;
  version: number;
  cover: string | null;
  complete: boolean;
  author: { name: string; address: string };
  patches: { number: number; messageId: string | null; subject: string }[];
}

export interface BaseSummary {
  commit: string;
  method: "given" | "declared" | "blobs" | "tip";
  /** A configured branch that has the commit. */
  branch: string | null;
  /** Fits in "1a3e64c6c4 (master, ...)": for example "from your base-commit line". */
  why: string;
  /** Titles of the series that were applied first. */
  prerequisites: string[];
  /** The older commit that the patches fit exactly, when they were applied to the main branch's tip instead. */
  movedFrom?: string;
  /** One line for each candidate that was turned down. */
  tried: string[];
}

export interface Selected {
  script: string;
  reason: string;
  /** The series adds or changes this script. */
  own: boolean;
  /** Nothing points to it: it runs, after all else, so that the whole suite does. */
  longShot?: true;
}

export interface Run {
  script: string;
  variant: string;
  passed: number;
  failed: number;
  skipped: number;
  knownBroken: number;
  /** Known breakages that passed. */
  fixed: number;
  seconds: number;
  /** Why the script as a whole is no pass, as a clause: "timed out after 5m". */
  problem: string | null;
  /** The reason, when the whole script skipped itself. */
  skippedAll: string | null;
  /** Why single tests were skipped, commonest first. */
  skipReasons: { reason: string; count: number }[];
  /** The name of its log in the log directory, when logs are kept. */
  log: string | null;
}

/** Of the runs that reached a test, how many failed it. */
export interface Count {
  failed: number;
  runs: number;
}

/** The runs behind a judgement. */
export interface Counts {
  series: Count;
  base: Count;
}

export interface Finding {
  kind: "apply" | "build" | "lint" | "test" | "advice";
  status: "new" | "preexisting" | "flaky";
  /** The patch at fault; null when no patch is, or when `suspects` cannot be told apart. */
  patch: number | null;
  /** The linter or review rule. */
  rule: string | null;
  file: string | null;
  line: number | null;
  script: string | null;
  /** Null when the script as a whole failed. */
  test: number | null;
  title: string | null;
  variants: string[];
  /** The fewest variables with which it fails. */
  variables: string[];
  /** What is wrong, in a sentence or two that stand alone. */
  message: string;
  excerpt: string | null;
  reproduce: string | null;
  counts?: Counts;
  /** The log of the run that `excerpt` is from, by its name in the log directory. */
  log?: string;
  /** The base fails this test too, but with this output. */
  baseExcerpt?: string;
  /** The values of `variables`. */
  environment?: Record<string, string>;
  /** What the base does with this test; `absent` when it has no such test, or skips it. */
  onBase?: "passes" | "absent";
  /** Why it is `absent`. `marked`: it is a known breakage there. `unreached`: the script ends before it. */
  absence?: "new" | "skipped" | "marked" | "unreached";
  /** It fails, or may fail, without `variables` as well. */
  alsoWithout?: boolean;
  /** Patches of which one is at fault, when those before the last cannot be built. */
  suspects?: number[];
  /** The series' tip no longer has it: a later patch fixes it, or removes the test. */
  mended?: boolean;
  /** Why the tip does not show it. `marks`: as a known breakage. `patch` is null when it is not known. */
  later?: { action: "fixes" | "removes" | "skips" | "marks"; patch: number | null };
  /** Later tests of the script that fail with this one. */
  followers?: { test: number; title: string }[];
  /** A flaky test that the series itself adds. */
  addedBySeries?: boolean;
  /** Advice: the line as it should be written. `excerpt` is the line as it is. */
  suggestion?: string;
  /** Advice with the rule `clash`: the other side. */
  clash?: Clash;
}

/** A topic in flight with which the series does not get on. */
export interface Clash {
  /** `list` is a trivial conflict in a sorted list. */
  kind: "build" | "test" | "lint" | "conflict" | "list";
  /** Null for a commit that was made on the integration branch itself. */
  topic: string | null;
  commit: string;
  /** The most stable integration branch that has the commit. */
  branch: string;
}

/** Tests of the series that did not run in any variant. */
export interface SkippedOwn {
  script: string;
  /** Null when the whole script was skipped. */
  title: string | null;
  reason: string;
}

/** A failure of which the bot could not tell whose it is. */
export interface Unjudged {
  script: string;
  /** Null for the script as a whole. */
  title: string | null;
  /** A clause: "it times out on the base too". */
  reason: string;
  counts?: Counts;
}

/** New tests that fail without their patch's change to the code, and pass with it. */
export interface Proof {
  patch: number;
  script: string;
  titles: string[];
}

/** One of the jobs of the project's CI, as far as the bot has it. */
export interface CiJobResult {
  name: string;
  status: "passed" | "failed" | "not run";
  /** Why it did not run, as a clause: "sparse is not installed". */
  reason: string | null;
  seconds: number;
}

/** A trial merge of the series into an integration branch. */
export interface TrialMerge {
  branch: string;
  commit: string;
  result: "clean" | "clash" | "not tried";
  /** Why it was not tried, or not in full, as a clause. */
  reason: string | null;
  seconds: number;
}

/** What a remark is about, and so who is shown it. Code goes by this, never by a remark's words. */
export type RemarkKind =
  | "apply"
  | "plan"
  | "runs"
  | "reused"
  /** The series changes the harness or a linter that judged it. */
  | "harness"
  /** The series skips, marks or removes tests that the base runs. */
  | "disabled"
  /** It names a flag or a path, so only a terminal shows it. */
  | "terminal"
  /** These two are left out of a reply. */
  | "detail"
  | "profile";

export interface Remark {
  kind: RemarkKind;
  text: string;
}

/** Plain data: every renderer is a pure function of it. Any string may be the sender's text. */
export interface Report {
  schema: 1;
  command: "check" | "plan" | "lint";
  /** It left out what is unlikely to fail, so it stands for no complete check. */
  quick?: true;
  verdict: Verdict;
  /** Why, for `error` and `skipped`: a clause with no capital or full stop. */
  reason: string | null;
  profile: string;
  series: SeriesSummary;
  base: BaseSummary | null;
  tree: string | null;
  /** Names all that the results depend on besides the trees: the release, the settings, the plan and the toolchain. */
  inputs?: string;
  /** The tree after each patch, in order. */
  patchTrees?: string[];
  /** The patches after which the tree was built, and no build failed. */
  builtPatches?: number[];
  variants: string[];
  selection: Selected[];
  /** Runs that were selected and did not happen. */
  unrun: { script: string; variants: string[]; reason: string }[];
  runs: Run[];
  /** How much was answered from the owner's earlier checks, and not done again. */
  reused?: { builds: number; checks: number; runs: number };
  /** The project's linters that ran. */
  linters: string[];
  /** The jobs that the series called for. */
  ciJobs?: CiJobResult[];
  /** Systems that the project's CI tests and the bot does not. */
  untestedPlatforms?: string[];
  trialMerges?: TrialMerge[];
  /** The first line of each tool's `--version`, by the tool's name. */
  tools?: Record<string, string>;
  findings: Finding[];
  skippedOwn: SkippedOwn[];
  unjudged?: Unjudged[];
  proofs: Proof[];
  /** Whole sentences on anything else that the reader should know. */
  remarks: string[];
  /** The kind of each remark. */
  remarkKinds: RemarkKind[];
  /** An `error` that came of a passing trouble, so that the same check may succeed later. */
  transient?: true;
  seconds: number;
}
