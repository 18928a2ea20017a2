import type { RuleName } from "../../config/review-schema.js";
import type { Script, Site } from "../../shell/types.js";

/** What the rules know of the tree under test. */
export interface Project {
  programs: readonly string[];
  /** The functions that its harness defines. */
  helpers: ReadonlySet<string>;
  /** Whether `test_must_fail` takes a command; null when the harness takes any. */
  mayFail: ((command: string) => boolean) | null;
  /** Its scripts run under bash. */
  bash: boolean;
}

/** One file, as the series leaves it. */
export interface Subject {
  script: Script;
  project: Project;
  path: string;
  /** Scripts source it. */
  library: boolean;
  /** The series creates it. */
  created: boolean;
  /** Whether the series adds the line on which a site starts. */
  isAdded(site: Site): boolean;
}

/** New text for a range of the hit's region. */
export interface Edit {
  pos: number;
  end: number;
  text: string;
}

export interface Hit {
  site: Site;
  /** The position in the site's region to point at, when that is not the site's start. */
  at?: number;
  /** One sentence on why. */
  message: string;
  /** The rewrite, where it is mechanical. */
  edit?: Edit;
  /** The patch at fault is the one that adds the line, or takes its `&&` away, or creates the file. */
  blame?: "ending" | "file";
}

export interface Rule {
  name: RuleName;
  /** A rule whose advice on the same line makes this one's moot. */
  yieldsTo?: RuleName;
  check(subject: Subject): Iterable<Hit>;
}
