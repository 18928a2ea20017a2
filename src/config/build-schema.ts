import { z } from "zod";
import { environment, words } from "./common-schemas.js";
import { pattern, section } from "./validate.js";

export const buildSchema = section({
  /** Run by `sh` at the tree's root, with `$JOBS` set. */
  command: z.string(),
  env: environment,
  /** What a person types before running a script, and to see a build failure. */
  typed: z.string().default("make"),
  typedStrict: z.string().optional(),
  /** Assignments to type as well, each where its pattern matches a failure's file, title or output. */
  typedFor: z.record(z.string(), pattern).default({}),
  /** Files that the build never reads. */
  inert: words,
  /** Files of which the build tracks every use, so that after an edit it can run on top of earlier outputs. */
  incremental: words,
  /** Finds in a failed build's output the targets that failed. Given them as `$TARGETS`, the command builds no others. */
  failedTarget: pattern.optional(),
  /** Shell text that runs in the place of the C compiler, whose name is `$COMPILER`. */
  compilerWrapper: z.string().optional(),
  /** Readies a copy of the plain build for a variant with `fromPlainBuild`. It may call `build`, the command. */
  convert: z.string().optional(),
  /** Submodules that stay empty, as they do in the project's own CI. */
  withoutSubmodules: words,
  /** What `bot doctor` looks for, each with the Debian package that has it. */
  tools: z.record(z.string(), z.string()).default({}),
  headers: z.record(z.string(), z.string()).default({}),
});
