import { rm } from "node:fs/promises";
import { join } from "node:path";
import { isFault, whereItFails } from "../report/finding.js";
import type { Finding, Remark, Report } from "../report/types.js";
import { listed } from "../report/words.js";
import { distinct } from "../util/collections.js";
import { shortId } from "../util/git-names.js";

/** Whether the result may come of the newer base to which the series was moved. `limit` is in milliseconds. */
export function needsRecheck({ base, verdict, transient, seconds }: Report, limit: number): boolean {
  if (!base?.movedFrom) return false;
  // A check that ran out of time would only do so again.
  return verdict === "fail" || (verdict === "error" && !transient && 1000 * seconds < limit / 2);
}

/** The logs of a check that is not reported would pass for those of the one that is. */
export async function removeRunLogs({ runs, findings }: Report, logDir: string | undefined): Promise<void> {
  if (!logDir) return;
  for (const { log } of [...runs, ...findings])
    if (log) await rm(join(logDir, log), { force: true }).catch(() => {});
}

/** For a series that is not at fault on its own base, and has these findings on the main branch's tip. */
export function remarksOnTip(commit: string, branch: string | null, findings: readonly Finding[]): Remark[] {
  const names = findings.filter(isFault).map(whereItFails);
  if (names.length === 0) return [];
  const tip = shortId(commit);
  const text = `The patches also apply to the newer ${tip} (${branch}), but fail there in ${listed(distinct(names), 3)}.`;
  return [
    { kind: "apply", text: `${text} That is not counted against them.` },
    { kind: "terminal", text: `--base ${tip} shows it.` },
  ];
}
