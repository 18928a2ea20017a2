import { mkdir, readFile } from "node:fs/promises";
import { dirname, join } from "node:path";
import { LRUCache } from "lru-cache";
import writeFileAtomic from "write-file-atomic";
import { z } from "zod";
import type { Settings } from "../../config/settings.js";
import type { Task } from "../../run/executor.js";
import type { ScriptResult } from "../../run/harness/types.js";
import { digest } from "../../util/digest.js";
import { parseJson } from "../replies.js";

const MAX_KEPT = 20_000;

const fileSchema = z.object({ format: z.literal(1), seconds: z.array(z.tuple([z.string(), z.number()])) });

/** How long each script took when it last ran. It only shapes shards, so losing it does no harm. */
export interface ScriptTimes {
  get(task: Task): number | null;
  record(task: Task, result: ScriptResult): void;
  save(): Promise<void>;
}

function keyOf({ script, recipe }: Task): string {
  return `${recipe.sanitizer ? "sanitized" : "plain"} ${script}`;
}

export async function openScriptTimes({ state, profile }: Settings): Promise<ScriptTimes> {
  const file = join(state, "times", `${digest(profile.name)}.json`);
  const stored = parseJson(await readFile(file, "utf8").catch(() => ""));
  const known = new LRUCache<string, number>({ max: MAX_KEPT });
  for (const [key, seconds] of fileSchema.safeParse(stored).data?.seconds ?? []) known.set(key, seconds);
  const write = async (): Promise<void> => {
    await mkdir(dirname(file), { recursive: true, mode: 0o700 });
    await writeFileAtomic(file, JSON.stringify({ format: 1, seconds: [...known.rentries()] }), {
      fsync: false,
    });
  };
  return {
    get: (task) => known.peek(keyOf(task)) ?? null,
    record: (task, { problem, isPartial, seconds }) => {
      if (!problem && !isPartial) known.set(keyOf(task), Math.ceil(seconds * 100) / 100);
    },
    save: () => write().catch(() => {}),
  };
}
