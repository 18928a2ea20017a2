import type { ExecutorContext } from "../../run/executor.js";
import { findIndex } from "../../select/coverage/index/index-store.js";
import { settingsFor } from "../project/choose-profile.js";
import { buildIndex, unfinishedCommit } from "./build-index.js";

/** The daemon's idle work. What it has done when a series interrupts it is kept for the next time. */
export async function renewIndex(given: ExecutorContext): Promise<void> {
  const { mirror } = given;
  const { index: policy, workers } = given.settings.config;
  // A coordinator runs nothing itself, and may have no sandbox: its index is imported.
  if (!policy.auto || workers) return;
  const tip = await mirror.mainTip();
  const settings = await settingsFor(given, tip);
  if (!settings.profile.coverage) return;
  const context = { ...given, settings };
  const latest = (await findIndex(settings, mirror, tip))?.header;
  if (latest && (latest.commit === tip || Math.abs(Date.now() - latest.made) < policy.renew)) return;
  // Starting over whenever the branch moves, a busy daemon would never finish.
  await buildIndex(context, (await unfinishedCommit(context)) ?? tip);
}
