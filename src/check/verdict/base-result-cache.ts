import { mkdir, readFile } from "node:fs/promises";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import type { ScriptResult } from "../../run/harness/types.js";
import { digest } from "../../util/digest.js";
import { mayBeChance } from "./symptoms.js";

/** Tests can depend on the date, so a result does not hold for ever. */
export const RESULT_LIFETIME = 7 * 24 * 60 * 60 * 1000;
/** Part of an entry's name: raise it when `ScriptResult` changes. */
const FORMAT = 1;

export function resultsDirectory(state: string): string {
  return join(state, "results");
}

/** Results of scripts on the base. */
export interface BaseCache {
  get(key: unknown): Promise<ScriptResult | null>;
  set(key: unknown, result: ScriptResult): Promise<void>;
}

export const NO_CACHE: BaseCache = { get: async () => null, set: async () => {} };

/** `scope` is all that a result depends on besides its key: the tree, the toolchain, the limits. */
export function openBaseCache(state: string, scope: unknown): BaseCache {
  const dir = resultsDirectory(state);
  const fileOf = (key: unknown): string => join(dir, `${digest([FORMAT, scope, key])}.json`);
  return {
    get: async (key) => {
      try {
        const entry: { time: number; result: ScriptResult } = JSON.parse(await readFile(fileOf(key), "utf8"));
        return Date.now() - entry.time < RESULT_LIFETIME ? entry.result : null;
      } catch {
        return null;
      }
    },
    set: async (key, result) => {
      if (mayBeChance(result)) return;
      await mkdir(dir, { recursive: true, mode: 0o700 });
      await writeFileAtomic(fileOf(key), JSON.stringify({ time: Date.now(), result }), { fsync: false });
    },
  };
}
