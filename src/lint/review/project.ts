import { posix } from "node:path";
import type { Profile } from "../../config/profile-schema.js";
import type { Trees } from "../../repo/types.js";
import { matcher } from "../../util/globs.js";
import { MAX_FILE_BYTES } from "./limits.js";
import type { ProjectTraits } from "./types.js";
import { vocabularyOf } from "./vocabulary.js";

const MAX_HARNESS_FILES = 50;

/** A test for paths from the tree's root, by globs that start at the suite's directory. */
export function inSuite({ suite }: Profile, globs: readonly string[]): (path: string) => boolean {
  return matcher(globs.map((glob) => posix.join(suite.directory, glob)));
}

/** The commands that the arms of `test_must_fail_acceptable` let through. */
function acceptedCommands(harness: string): ProjectTraits["mayFail"] {
  const start = harness.search(/^test_must_fail_acceptable ?\(\)/m);
  if (start < 0) return null;
  const [body = ""] = harness.slice(start, start + 4000).split("\n}");
  const patterns = [...body.matchAll(/^[ \t]*([\w*|. -]{1,400})\)\s{1,40}return 0/gm)]
    .flatMap(([, arm = ""]) => arm.split("|"))
    .map((pattern) => pattern.trim());
  if (patterns.length === 0) return null;
  // Only what precedes a star is compared: that errs towards silence, and needs no stranger's pattern.
  const prefixes = patterns.flatMap((pattern) => /^[^*]*(?=\*)/.exec(pattern) ?? []);
  return (command) => patterns.includes(command) || prefixes.some((prefix) => command.startsWith(prefix));
}

export function describeProject(harness: string, { review, select, suite }: Profile): ProjectTraits {
  const { programs, comparisons, expectation, portability } = review;
  const names = Array.from(harness.matchAll(/^(?:function )?(\w{1,100}) ?\(\)/gm), ([, name = ""]) => name);
  return {
    ...{ programs, comparisons, expectation, portability },
    helpers: new Set([...names, ...review.helpers]),
    harness: vocabularyOf(harness, select.prerequisites),
    definers: select.prerequisites,
    mayFail: acceptedCommands(harness),
    bash: /\bbash\b/.test(suite.shell),
  };
}

export function listSuite({ suite }: Profile, trees: Trees, commit: string): Promise<string[]> {
  const directory = posix.normalize(suite.directory);
  return trees.listFiles(commit, directory === "." ? undefined : directory);
}

/** `files` are those of the suite. */
export async function readHarness(
  profile: Profile,
  trees: Trees,
  commit: string,
  files: readonly string[],
): Promise<string> {
  const paths = files.filter(inSuite(profile, profile.review.harness)).slice(0, MAX_HARNESS_FILES);
  const texts = [...(await trees.readFiles(commit, paths)).values()];
  return texts.filter(({ length }) => length <= MAX_FILE_BYTES).join("\n");
}
