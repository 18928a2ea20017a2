import { appendFile, mkdir, readdir, readFile, rm } from "node:fs/promises";
import { dirname, join } from "node:path";
import type { Settings } from "../../config/settings.js";
import { plainLine } from "../../report/escape-controls.js";

/** Once or twice may be the doing of the series. */
const LASTING = 3;
const MAX_REASON_LENGTH = 300;

export interface Breakdown {
  name: string;
  /** How often in a row. */
  times: number;
  /** The latest. */
  reason: string;
}

function directoryOf({ state }: Settings): string {
  return join(state, "breakdowns");
}

/**
 * Notes that a static check or a variant gave no verdict, or with null that it did. Each has a file with a line for
 * every breakdown since it last worked, so that checks side by side need no lock. No check fails for want of a note.
 */
export async function noteBreakdown(settings: Settings, name: string, reason: string | null): Promise<void> {
  const file = join(directoryOf(settings), `${encodeURIComponent(name)}.log`);
  try {
    if (reason === null) return await rm(file, { force: true });
    await mkdir(dirname(file), { recursive: true });
    await appendFile(file, `${plainLine(reason).slice(0, MAX_REASON_LENGTH)}\n`);
  } catch {}
}

/** The checks that are on, and have broken down each of the last few times. */
export async function lastingBreakdowns(settings: Settings): Promise<Breakdown[]> {
  const directory = directoryOf(settings);
  const lasting: Breakdown[] = [];
  for (const file of (await readdir(directory).catch(() => [])).sort()) {
    const name = decodeURIComponent(file.replace(/\.log$/, ""));
    const reasons = (await readFile(join(directory, file), "utf8").catch(() => "")).split("\n").slice(0, -1);
    if (reasons.length >= LASTING && settings.config.ciJobs[name] !== false)
      lasting.push({ name, times: reasons.length, reason: reasons.at(-1) ?? "" });
  }
  return lasting;
}
