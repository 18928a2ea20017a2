import { z } from "zod";
import { TEST_CHECKS } from "./test-review-schema.js";
import { pattern, section } from "./validate.js";

/**
 * Every review rule, with its set: `general` suits any descendant of Git's harness, `git` is about Git
 * itself, and `message` is for the author's eyes alone. The names stand here so that checking a
 * configuration loads no shell parser.
 */
export const RULE_SETS = {
  "negated-git": "general",
  "git-in-pipe": "general",
  "git-in-substitution": "general",
  "must-fail-non-git": "general",
  "ignored-git-status": "general",
  "helper-chain": "general",
  "bare-path-test": "general",
  "negated-path-helper": "general",
  "cmp-order": "general",
  "silent-count": "general",
  "compound-stderr": "general",
  "cd-outside-subshell": "general",
  "late-cleanup": "general",
  "bare-unset": "general",
  "git-outside-test": "general",
  "literal-oid": "git",
  "ref-file-access": "git",
  bashism: "general",
  "unportable-tool": "git",
  "leftover-debug": "general",
  "script-skeleton": "general",
  "self-comparison": "general",
  "unread-expectation": "general",
  "undefined-prerequisite": "git",
  "missing-prerequisite": "git",
  "unportable-option": "git",
  "unportable-name": "git",
  "case-clash": "git",
  "pwd-form": "git",
  "unquoted-tilde": "general",
  "missing-sign-off": "git",
  "subject-form": "message",
  "subject-length": "message",
  "subject-script": "message",
  "long-line": "message",
  "foreign-trailer": "message",
  spelling: "message",
} as const;

export type RuleName = keyof typeof RULE_SETS;

/** Whether a finding is about the wording of a commit message, and so must never be sent. */
export function isForAuthorAlone({ rule }: { rule: string | null }): boolean {
  return RULE_SETS[rule as RuleName] === "message";
}

/** Advice that comes from the coverage index, and is switched like a rule. */
export const UNTESTED_LINES = "untested-lines";

/** A mapping from rule names, in which an unknown name is an error that names the nearest. */
function byRule<Value>(value: z.ZodType<Value>): z.ZodType<Record<string, Value>> {
  const names = [...Object.keys(RULE_SETS), ...TEST_CHECKS, UNTESTED_LINES];
  const shape = Object.fromEntries(names.map((name) => [name, value.optional()]));
  return section(shape) as z.ZodType<Record<string, Value>>;
}

const globs = z.array(z.string());
const switches = byRule(z.boolean()).default({});

/** A kind of command that some systems refuse. Its words are matched with one space between them, and none within. */
const refusal = {
  command: pattern,
  /** What its test or function must have as well. */
  within: pattern.optional(),
  say: z.string(),
  unless: pattern.optional(),
};

/** Each `unless` is searched for in the prerequisites, conditions and sourced files' names that bear on a command. */
const portability = section({
  /** What shows that the author has thought of the platform, for all that follows. */
  unless: pattern.optional(),
  prerequisites: z.array(section({ ...refusal, prerequisite: z.string() })).default([]),
  options: z.array(section(refusal)).default([]),
  /** For names that Windows forbids, names that differ in case alone, and forms of the working directory. */
  names: section({ prerequisite: z.string(), unless: pattern }).optional(),
  letterCase: section({ prerequisite: z.string(), unless: pattern }).optional(),
  /** Commands whose first operand is the name of a ref that they make, by its namespace. */
  refs: z.record(z.string(), pattern).default({}),
  /** Variables that are lists of paths, and those that hold a path as the shell spells it. */
  paths: section({ lists: z.array(z.string()), ofShell: z.array(z.string()), unless: pattern }).optional(),
}).prefault({});

/** What the project asks of a commit message. */
const messageStyle = section({
  subjectWidth: z.int().positive().default(72),
  lineWidth: z.int().positive().default(76),
  /** Words, between spaces, that are no names, and so have no reason for a capital after "area:". */
  verbs: z.string().default(""),
  /** Finds a script's number in its name, and in a subject. */
  scriptNumber: pattern.optional(),
  /** Trailers that the project does not use, each with what to do instead. */
  foreignTrailers: z.record(z.string(), z.string()).default({}),
  /** Shell text that gets words as its arguments, and prints `WORD ==> RIGHT` for each wrong one. */
  speller: z.string().optional(),
}).prefault({});

export type MessageStyle = z.output<typeof messageStyle>;

/** A profile's `review` key. */
export const profileReview = section({
  /** The programs under test, whose exit status matters. */
  programs: z.array(z.string()).default([]),
  sets: z.array(z.enum(["general", "git", "message"])).default(["general"]),
  rules: switches,
  /** The files that define the helpers. All globs here start at the suite's directory. */
  harness: globs.default(["test-lib*.{sh,bash}", "sharness.sh", "lib-sharness/*.sh", "sharness.d/*.sh"]),
  /** Helpers of a harness that is installed outside the tree. */
  helpers: z.array(z.string()).default([]),
  /** Shell files that scripts source. Any other that defines tests and is no script counts too. */
  libraries: globs.default(["lib-*.{sh,bash}"]),
  /** Files that a rule leaves alone. */
  exempt: byRule(globs).default({ "literal-oid": ["t0000-*", "oid-info/**"] }),
  /** Helpers whose last two arguments must be equal. */
  comparisons: z.array(z.string()).default(["test_cmp", "cmp"]),
  /** The word in the names of the files that hold what a test expects. */
  expectation: z.string().regex(/^\w+$/).default("expect"),
  portability,
  message: messageStyle,
}).prefault({});

/** The configuration's `review` key. */
export const configReview = section({ rules: switches }).prefault({});
