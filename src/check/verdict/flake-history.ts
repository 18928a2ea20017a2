import { appendFile, mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import { digest } from "../../util/digest.js";

/** How long a flake is held against a test. */
const MEMORY = 180 * 24 * 60 * 60 * 1000;

/** Which tests have flaked. An entry can only ask for more reruns; it never excuses a failure. */
export interface FlakeHistory {
  hasFlaked(script: string, test: string): Promise<boolean>;
  record(script: string, test: string): Promise<void>;
}

interface Entry {
  format: 1;
  time: number;
  script: string;
  test: string;
}

function parseEntry(line: string): Entry[] {
  try {
    return [JSON.parse(line)];
  } catch {
    return [];
  }
}

/** One file of JSON lines for each script. Appending needs no lock, and a torn line costs only itself. */
export function openFlakeHistory(state: string): FlakeHistory {
  const dir = join(state, "flakes");
  const fileOf = (script: string): string => join(dir, `${digest(script)}.jsonl`);
  return {
    hasFlaked: async (script, test) => {
      const text = await readFile(fileOf(script), "utf8").catch(() => "");
      const entries = text.split("\n").flatMap(parseEntry);
      return entries.some((entry) => entry.test === test && Date.now() - entry.time < MEMORY);
    },
    record: async (script, test) => {
      const entry: Entry = { format: 1, time: Date.now(), script, test };
      await mkdir(dir, { recursive: true, mode: 0o700 });
      await appendFile(fileOf(script), `${JSON.stringify(entry)}\n`);
    },
  };
}
