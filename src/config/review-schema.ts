import { z } from "zod";
import { section } from "./validate.js";

/**
 * Every review rule, with its set: `general` suits any descendant of Git's harness, and `git` is about
 * Git itself. The names stand here so that checking a configuration loads no shell parser.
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
  "missing-sign-off": "git",
} as const;

export type RuleName = keyof typeof RULE_SETS;

/** Advice that comes from the coverage index, and is switched like a rule. */
export const UNTESTED_LINES = "untested-lines";

/** A mapping from rule names, in which an unknown name is an error that names the nearest. */
function byRule<Value>(value: z.ZodType<Value>): z.ZodType<Record<string, Value>> {
  const names = [...Object.keys(RULE_SETS), UNTESTED_LINES];
  const shape = Object.fromEntries(names.map((name) => [name, value.optional()]));
  return section(shape) as z.ZodType<Record<string, Value>>;
}

const globs = z.array(z.string());
const switches = byRule(z.boolean()).default({});

/** A profile's `review` key. */
export const profileReview = section({
  /** The programs under test, whose exit status matters. */
  programs: z.array(z.string()).default([]),
  sets: z.array(z.enum(["general", "git"])).default(["general"]),
  rules: switches,
  /** The files that define the helpers. All globs here start at the suite's directory. */
  harness: globs.default(["test-lib*.{sh,bash}", "sharness.sh", "lib-sharness/*.sh", "sharness.d/*.sh"]),
  /** Helpers of a harness that is installed outside the tree. */
  helpers: z.array(z.string()).default([]),
  /** Shell files that scripts source. Any other that defines tests and is no script counts too. */
  libraries: globs.default(["lib-*.{sh,bash}"]),
  /** Files that a rule leaves alone. */
  exempt: byRule(globs).default({ "literal-oid": ["t0000-*", "oid-info/**"] }),
}).prefault({});

/** The configuration's `review` key. */
export const configReview = section({ rules: switches }).prefault({});
