import type { ExecutorContext } from "../../run/executor.js";

export interface BranchTip {
  name: string;
  tip: string;
}

/**
 * The profile's integration branches that the repository has, the most stable first.
 * None when it has only one, or when trial merges are switched off.
 */
export function integrationTips({ settings, mirror }: ExecutorContext): BranchTip[] {
  const tips = settings.profile.clashes.branches.flatMap((name) => {
    const tip = mirror.branchTip(name);
    return tip === null ? [] : [{ name, tip }];
  });
  return settings.config.clashes.enabled && tips.length > 1 ? tips : [];
}
