import type { Profile } from "../../config/profile-schema.js";
import { RULE_SETS, type RuleName } from "../../config/review-schema.js";

/** `switches` are the configuration's `review.rules`, which outrank the profile's rules, as those do its sets. */
export function switchedOn(
  { review }: Profile,
  switches: Record<string, boolean>,
): (name: RuleName) => boolean {
  return (name) => switches[name] ?? review.rules[name] ?? review.sets.includes(RULE_SETS[name]);
}
