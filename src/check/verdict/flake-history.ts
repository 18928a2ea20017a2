import { appendFile, mkdir, readdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { digest } from "../../util/digest.js";

/** How long a flake is held against a test. */
export const FLAKE_MEMORY = 180 * 24 * 60 * 60 * 1000;

/** Which tests have flaked. An entry can only ask for more reruns; it never excuses a failure. */
export interface FlakeHistory {
  hasFlaked(script: string, test: string): Promise<boolean>;
  record(script: string, test: string): Promise<void>;
}

export interface FlakeEntry {
  format: 1;
  time: number;
  script: string;
  /** A symptom's key. */
  test: string;
}

function parseEntry(line: string): FlakeEntry[] {
  try {
    const { time, script, test } = JSON.parse(line);
    const isWhole =
      typeof script === "string" && typeof test === "string" && new Date(time).getTime() === time;
    return isWhole ? [{ format: 1, time, script, test }] : [];
  } catch {
    return [];
  }
}

async function recentEntries(file: string): Promise<FlakeEntry[]> {
  const text = await readFile(file, "utf8").catch(() => "");
  const entries = text.split("\n").filter(Boolean).flatMap(parseEntry);
  return entries.filter(({ time }) => Date.now() - time < FLAKE_MEMORY);
}

/** Every flake that is still held against a test. */
export async function listFlakes(state: string): Promise<FlakeEntry[]> {
  const dir = join(state, "flakes");
  const names = (await readdir(dir).catch(() => [])).filter((name) => name.endsWith(".jsonl"));
  return (await Promise.all(names.map((name) => recentEntries(join(dir, name))))).flat();
}

/** One file of JSON lines for each script. Appending needs no lock, and a torn line costs only itself. */
export function openFlakeHistory(state: string): FlakeHistory {
  const dir = join(state, "flakes");
  const fileOf = (script: string): string => join(dir, `${digest(script)}.jsonl`);
  return {
    hasFlaked: async (script, test) =>
      (await recentEntries(fileOf(script))).some((entry) => entry.test === test),
    record: async (script, test) => {
      const entry: FlakeEntry = { format: 1, time: Date.now(), script, test };
      await mkdir(dir, { recursive: true, mode: 0o700 });
      await appendFile(fileOf(script), `${JSON.stringify(entry)}\n`);
    },
  };
}
