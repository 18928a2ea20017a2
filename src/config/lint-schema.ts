import { z } from "zod";
import { pattern, section } from "./validate.js";

const words = z.array(z.string()).default([]);

const linterSchema = section({
  /** Shell text, run in `directory` with the files as "$@". Status 0 means clean. */
  command: z.string().optional(),
  /** In place of a command: matches the paths among `files` that are not allowed. */
  badName: pattern.optional(),
  directory: z.string().default("."),
  /** The linter exists only for a tree in which this file has this text. */
  needs: section({ file: z.string(), text: z.string().default("") }).optional(),
  /** Globs, from the tree's root, of what it checks. With none it gets no arguments, and checks the whole tree. */
  files: words,
  /** Files that it is given as well, to learn from. */
  context: words,
  /** A change to one of these has everything checked. */
  watch: words,
  /** `lines` is "file:line: message" or "file: message"; `status` is the exit status alone. */
  format: z.enum(["lines", "chainlint", "status"]).default("lines"),
  /** The message for `badName` and for the format `status`. */
  message: z.string().optional(),
  /** Plainer words for the linter's messages. The first that matches wins; `$1` is its first group. */
  messages: z.array(section({ match: pattern, say: z.string() })).default([]),
  /** What a person types at the tree's root, when not the command; "$@" stands for the file. */
  typed: z.string().optional(),
  /** Matches the excerpt of a script that the harness stopped for a fault that this linter reports too. */
  echo: pattern.optional(),
}).refine(
  ({ command, badName }) => (command === undefined) !== (badName === undefined),
  "must have either command or badName",
);

/** A profile's `linters` key. */
export const lintersSchema = z.record(z.string(), linterSchema).default({});

export type LinterSpec = z.output<typeof linterSchema>;
