import { z } from "zod";
import { words } from "./common-schemas.js";
import { pattern, section } from "./validate.js";

/** Untouched files that a change may break, because they use what it changes. */
const usersSchema = section({
  /** Globs of the files that have users. */
  of: z.array(z.string()),
  /** Matches the names in a changed declaration. Without it, a user is a file that includes the changed one. */
  names: pattern.optional(),
  /** Matches the end of the text before a name, where only some mentions count. */
  after: pattern.optional(),
  max: z.int().min(1),
});

/** The keys that linters and CI jobs have in common. */
export const linterShape = {
  /** Shell text, run in `directory` with the files as "$@". Status 0 means clean. */
  command: z.string().optional(),
  directory: z.string().default("."),
  /** The linter exists only for a tree in which this file has this text. */
  needs: section({ file: z.string(), text: z.string().default("") }).optional(),
  /** Globs, from the tree's root, of what it checks. With none it gets no arguments, and checks the whole tree. */
  files: words,
  /** Files that it is given as well, to learn from. */
  context: words,
  /** A change to one of these has everything checked. */
  watch: words,
  users: usersSchema.optional(),
  /** `lines` is "file:line: message" or "file: message"; `status` is the exit status alone. */
  format: z.enum(["lines", "chainlint", "compiler", "diff", "status"]).default("lines"),
  /** The message for `badName` and for the formats `diff` and `status`. */
  message: z.string().optional(),
  /** Plainer words for the linter's messages. The first that matches wins; `$1` is its first group. */
  messages: z.array(section({ match: pattern, say: z.string() })).default([]),
  /** What a person types at the tree's root, when not the command; "$@" stands for the file. */
  typed: z.string().optional(),
  /** Takes the place of the file's own suffix in `typed`: ".o" for an object. */
  typedSuffix: z.string().optional(),
};

const linterSchema = section({
  ...linterShape,
  /** In place of a command: matches the paths among `files` that are not allowed. */
  badName: pattern.optional(),
  /** Matches the excerpt of a script that the harness stopped for a fault that this linter reports too. */
  echo: pattern.optional(),
}).refine(
  ({ command, badName }) => (command === undefined) !== (badName === undefined),
  "must have either command or badName",
);

/** A profile's `linters` key. */
export const lintersSchema = z.record(z.string(), linterSchema).default({});

export type LinterSpec = z.output<typeof linterSchema>;
export type UsersSpec = z.output<typeof usersSchema>;
