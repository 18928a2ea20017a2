import type { ExecutorContext } from "../../run/executor.js";

export interface BranchTip {
  name: string;
  tip: string;
}

/**
 * The profile's integration branches that the repository has, the most stable first; failing those, the main
 * branch, which may have moved on since a series' base. None when trial merges are switched off.
 */
export function integrationTips({ settings, mirror }: ExecutorContext): BranchTip[] {
  const tipsOf = (names: readonly string[]): BranchTip[] =>
    names.flatMap((name) => {
      const tip = mirror.branchTip(name);
      return tip === null ? [] : [{ name, tip }];
    });
  const tips = tipsOf(settings.profile.clashes.branches);
  if (!settings.config.clashes.enabled) return [];
  return tips.length > 0 ? tips : tipsOf(settings.branches).slice(0, 1);
}
