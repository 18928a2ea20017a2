import { z } from "zod";
import { pattern, section } from "./validate.js";

const words = z.array(z.string()).default([]);

/** A program for tests alone, whose first argument picks a function from a table. */
const helperSchema = section({
  program: z.string(),
  /** Globs of its source files. */
  sources: z.array(z.string()),
  /** The source file with the table. */
  table: z.string(),
  /** Matches one row: the first group is the subcommand, the second its function. */
  row: pattern.default('\\{\\s*"([^"]+)"\\s*,\\s*(\\w+)\\s*[,}]'),
});

const unitSchema = section({
  /** Matches the path of a test's source. */
  source: pattern,
  /** The path of the built program; `$1` is the first group of `source`. */
  program: z.string(),
});

const readerSchema = section({
  files: z.array(z.string()),
  scripts: z.array(z.string()),
  /** Limits the rule to changes in a paragraph that this matches. */
  near: pattern.optional(),
});

/** A profile's `select` key. Paths and globs are from the tree's root. */
export const selectSchema = section({
  /** Shell files that every script sources. */
  harness: words,
  /** Scripts that test the harness itself. */
  harnessTests: words,
  /** Functions whose first argument is the prerequisite that they define. */
  prerequisites: z.array(z.string()).default(["test_lazy_prereq", "test_set_prereq"]),
  /** Matches a fixture's path; the first group starts the name of the script that owns it. */
  fixtures: pattern.optional(),
  helpers: z.array(helperSchema).default([]),
  units: z.array(unitSchema).default([]),
  /** Code that the unit tests share. */
  unitSupport: words,
  /** Each matches a source file's path; the first group is a name to look for in the names of tests. */
  commands: z.array(pattern).default([]),
  /** For such a name, others that its tests go by. */
  aliases: z.record(z.string(), z.array(z.string())).default({}),
  /** Files that tests read with no sign of it in their text. These rules come before `ignore`. */
  readers: z.array(readerSchema).default([]),
  /** Each matches a reason to skip that only the machine, the variant or the harness decides. */
  machineSkips: z.array(pattern).default([]),
  /** Files that get every script when they change. */
  everything: words,
  /** Tests that are never run. */
  unrun: words,
  /** Files that no test depends on unless it names them, such as documentation. */
  ignore: words,
}).prefault({});

export type HelperSpec = z.output<typeof helperSchema>;
