import type { Profile } from "../config/profile-schema.js";
import type { Applied, Trees } from "../repo/types.js";

export interface LintInput {
  profile: Profile;
  trees: Trees;
  applied: Applied;
}
