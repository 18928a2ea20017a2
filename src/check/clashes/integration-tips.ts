import type { ExecutorContext } from "../../run/executor.js";

export interface BranchTip {
  name: string;
  tip: string;
}

/** The profile's integration branches that the repository has, the most stable first. None when switched off. */
export async function integrationTips({ settings, mirror }: ExecutorContext): Promise<BranchTip[]> {
  if (!settings.config.clashes.enabled) return [];
  const tips: BranchTip[] = [];
  for (const name of settings.profile.clashes.branches.filter((one) => settings.branches.includes(one))) {
    const tip = await mirror.resolve(name).catch(() => null);
    if (tip) tips.push({ name, tip });
  }
  return tips;
}
