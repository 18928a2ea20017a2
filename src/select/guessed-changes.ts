import type { Profile } from "../config/profile-schema.js";
import type { FileChange } from "../repo/types.js";
import { matcher } from "../util/globs.js";
import { C_FILE } from "./c/sources.js";
import { isTraceable } from "./coverage/impacts-of-edits.js";

/** The changed code for which scripts can be chosen only by their names: no text or index says who runs it. */
export function guessedChanges(
  profile: Profile,
  changes: readonly FileChange[],
  hasIndex: boolean,
): string[] {
  const { coverage, select, suite } = profile;
  const [isIgnored, isBuildFile] = [matcher(select.ignore), matcher(coverage?.buildFiles ?? [])];
  const isGuessed = (path: string): boolean => {
    // Scripts name the helpers and fixtures that they use.
    if (path.startsWith(`${suite.directory}/`) || (isIgnored(path) && !isBuildFile(path))) return false;
    if (coverage ? isTraceable(coverage, path) : C_FILE.test(path)) return !hasIndex;
    return select.commands.some((pattern) => new RegExp(pattern).test(path));
  };
  return changes.map(({ path }) => path).filter(isGuessed);
}
