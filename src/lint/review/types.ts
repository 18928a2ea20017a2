import type { Profile } from "../../config/profile-schema.js";
import type { MessageStyle, RuleName } from "../../config/review-schema.js";
import type { Script, Site } from "../../shell/types.js";
import type { CommitMessage } from "./commit-message.js";

/** What shell text defines. */
export interface Vocabulary {
  /** Each function's text, without comments. */
  functions: ReadonlyMap<string, string>;
  prerequisites: ReadonlySet<string>;
  /** It also defines prerequisites whose names it computes. */
  computesPrerequisites: boolean;
}

/** What the rules know of the tree under test. */
export interface ProjectTraits
  extends Pick<Profile["review"], "comparisons" | "expectation" | "portability"> {
  programs: readonly string[];
  /** The functions that its harness defines. */
  helpers: ReadonlySet<string>;
  harness: Vocabulary;
  /** The commands whose first argument names a prerequisite that they define. */
  definers: readonly string[];
  /** Whether `test_must_fail` takes a command; null when the harness takes any. */
  mayFail: ((command: string) => boolean) | null;
  /** Its scripts run under bash. */
  bash: boolean;
}

/** One file, as the series leaves it. */
export interface RuleContext {
  script: Script;
  project: ProjectTraits;
  path: string;
  /** What the files that it sources define, but for the harness. Null if one of them cannot be read. */
  sourced: Vocabulary | null;
  /** Scripts source it. */
  library: boolean;
  /** The series creates it. */
  created: boolean;
  /** Whether the series adds the line on which a site starts. */
  isAdded(site: Site): boolean;
}

/** New text for a range of the match's region. */
export interface Replacement {
  pos: number;
  end: number;
  text: string;
}

export function replacing({ pos, end }: { pos: number; end: number }, text: string): Replacement {
  return { pos, end, text };
}

export interface RuleMatch {
  site: Site;
  /** The position in the site's region to point at, when that is not the site's start. */
  at?: number;
  /** One sentence on why. */
  message: string;
  /** The rewrite, where it is mechanical. */
  edit?: Replacement;
  /** The patch at fault is the one that adds the line, or takes its `&&` away, or creates the file. */
  blame?: "ending" | "file";
}

export interface Rule {
  name: RuleName;
  /** A rule whose advice on the same line makes this one's moot. */
  yieldsTo?: RuleName;
  check(context: RuleContext): Iterable<RuleMatch>;
}

/** One patch's message, and what the patch changes. */
export interface MessageContext extends CommitMessage {
  style: MessageStyle;
  /** With both names of a renamed file. */
  paths: readonly string[];
  /** Those of them that are test scripts. */
  scripts: readonly string[];
  /** The text of the other scripts that the subject's area names. */
  namedScripts: string;
}

export interface MessageMatch {
  /** The line of the message. */
  excerpt: string;
  message: string;
  suggestion?: string;
}

export interface MessageRule {
  name: RuleName;
  check(context: MessageContext): Iterable<MessageMatch>;
}
