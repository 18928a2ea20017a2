import type { CheckContext } from "../check/types.js";
import { makeIndex, unfinishedCommit } from "./make.js";
import { findIndex } from "./shelf.js";

/** The daemon's idle work. What it has done when a series interrupts it is kept for the next time. */
export async function renewIndex(context: CheckContext): Promise<void> {
  const { settings, mirror } = context;
  const { index: policy, workers } = settings.config;
  // A coordinator runs nothing itself, and may have no sandbox: its index is imported.
  if (!policy.auto || !settings.profile.coverage || workers) return;
  const tip = await mirror.mainTip();
  const latest = (await findIndex(settings, mirror, tip))?.header;
  if (latest && (latest.commit === tip || Math.abs(Date.now() - latest.made) < policy.renew)) return;
  // Starting over whenever the branch moves, a busy daemon would never finish.
  await makeIndex(context, (await unfinishedCommit(context)) ?? tip);
}
