import type { Profile } from "../config/profile-schema.js";
import type { Applied, Trees } from "../repo/types.js";

export interface LintInput {
  profile: Profile;
  trees: Trees;
  applied: Applied;
}

/**
 * Runs shell text in the sandbox, at the root of a read-only, unbuilt copy of the commit's files that is
 * no repository. `$TMPDIR` is writable, and `args` are its "$@". `output` is both streams. `stopped` is a
 * clause, "timed out after 5m", when a limit ended it. The bot's own trouble is thrown.
 */
export type RunInTree = (
  commit: string,
  script: string,
  args: readonly string[],
) => Promise<{ status: number; output: string; stopped: string | null }>;
