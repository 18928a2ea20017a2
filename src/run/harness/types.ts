import type { ByProducts, Stray } from "./by-products.js";

export interface TestCase {
  number: number;
  title: string;
  /** `broken` is a known breakage, and `fixed` one that vanished. */
  outcome: "pass" | "fail" | "skip" | "broken" | "fixed";
  /** Why it was skipped. */
  reason?: string;
  /** For a failure: the command that failed, and its output. */
  excerpt?: string;
}

/** What a dialect makes of a script's output. */
export interface Reading {
  cases: TestCase[];
  /** A clause on why the output is not that of a whole run; null when it is. */
  flaw: string | null;
  /** Why the script skipped the rest of its tests, or all of them. */
  skippedRest: string | null;
  /** The last lines that are no results, which may say why it ended. */
  lastWords: string[];
  strays?: Stray[];
}

export interface Transcript {
  output: string;
  /** The verbose log, read on demand; empty when there is none. */
  log(): string;
  /** A compiled test program, not a shell script. */
  program: boolean;
}

/** One family of output formats. */
export interface Dialect {
  read(transcript: Transcript): Reading;
  /** The test that had begun, after `finished` others, when the script ended. */
  unfinished(
    transcript: Transcript,
    finished: number,
  ): Required<Pick<TestCase, "number" | "title" | "excerpt">> | null;
  /**
   * From the output of a run with `verboseFlags`: the excerpt for a test that failed there too, or with no
   * test, for the one in which the script ended.
   */
  explain?(output: string, test?: TestCase): string | null;
}

/** Why a script as a whole is no pass. */
export interface Problem {
  /** `killed` is SIGKILL that no limit sent; `vanished` is a bad status for a known breakage that passed. */
  kind: "timeout" | "limit" | "killed" | "signal" | "incomplete" | "status" | "vanished";
  /** A clause: "timed out after 5m". */
  text: string;
  /** The test in which it happened. */
  test: { number: number; title: string } | null;
  excerpt: string;
  /** The script's own exit status shows it. */
  visible: boolean;
}

export interface Frame {
  name: string;
  /** From the tree's root, for the project's own code. */
  file: string;
  /** 0 for a program with no debugging information, which `file` then names. */
  line: number;
}

/** Memory that the leak sanitizer found unreachable. */
export interface Leak {
  /** Where it was allocated, the innermost call first. Libraries' frames with no source line are left out. */
  frames: Frame[];
}

export interface ScriptResult {
  cases: TestCase[];
  problem: Problem | null;
  skippedRest: string | null;
  seconds: number;
  /** It was ended after the test that was asked about. */
  isPartial?: boolean;
  /** Under a sanitizer. They make no test fail, and are judged apart. */
  leaks?: Leak[];
  /** Of a whole run that kept a trace. */
  byProducts?: ByProducts;
}
