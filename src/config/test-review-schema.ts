import { z } from "zod";
import { words } from "./common-schemas.js";
import { duration, size } from "./units.js";
import { pattern, section } from "./validate.js";

/** Their names in `review.rules`. That of the untested lines is shared with the index's guess. */
export const TEST_CHECKS = [
  "log-of-a-pass",
  "stray-output",
  "test-cost",
  "shake",
  "other-machine",
  "perf-script",
] as const;

/** A line in the log of a passing test that is worth a remark. */
const complaintSchema = section({
  says: pattern,
  /** What the command of the test must look like. */
  command: pattern.default(""),
  /** It is meant when the title or the command matches this, or the title has the first group of `says`. */
  unless: pattern.optional(),
  /** Follows the quoted line. */
  advice: z.string(),
});

const shakeSchema = section({
  repeats: z.int().min(1),
  /** No repeat starts later than this after the first, or if a run of its script takes over `longest`. */
  time: duration,
  longest: duration,
  /** The same for a quick check. */
  quick: section({ time: duration, longest: duration }),
  /** With which a script shakes itself. */
  typedFlags: words,
});

/** One way in which another machine may differ. */
const differenceSchema = section({
  /** A clause: "sh is zsh". */
  when: z.string(),
  /** Shell text that makes it so for the script that follows, or does nothing where a tool is missing. */
  setUp: z.string(),
  advice: z.string(),
  /** A command that shows it, in which `$SCRIPT` stands for the script with its flags. */
  typed: z.string().optional(),
});

const perfSchema = section({
  scripts: z.array(z.string()),
  /** Shell text that runs the script "$1" verbosely, at the root of a built tree. */
  run: z.string(),
  /** Output which says that it needs more than it was given. */
  excuse: pattern,
  typedEnv: z.record(z.string(), z.string()).default({}),
});

/** What the checks that run a series' new tests need to know of the project. One that has no key here is off. */
export const profileTestReview = section({
  complaints: z.array(complaintSchema).default([]),
  /** What to do about output outside any test. */
  strayAdvice: z.string().optional(),
  /** How much a series may add to one script, in tests that lack the prerequisite. */
  cost: section({ time: duration, disk: size, prerequisite: z.string() }).optional(),
  shake: shakeSchema.optional(),
  otherMachine: section({ longest: duration, differences: z.array(differenceSchema) }).optional(),
  perf: perfSchema.optional(),
  untested: section({
    /** The most that the series' own scripts may take together, as they run once more. */
    longest: duration,
    /** A line of C that defines an option, whose name is the first group. */
    options: z.array(pattern),
    /** A line that only reports an error or cleans up. */
    minor: pattern,
  }).optional(),
}).prefault({});

export type TestReviewSpec = z.output<typeof profileTestReview>;
export type Difference = z.output<typeof differenceSchema>;
