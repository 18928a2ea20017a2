import { copyFile, mkdir, readdir, readFile, rm, stat } from "node:fs/promises";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { digest } from "../../util/digest.js";
import { packageVersion } from "../../util/package.js";

/** A test may depend on the date, and on whatever else no key can name. */
const LIFETIME = 7 * 24 * 60 * 60 * 1000;
/** Git's whole suite in five variants takes about a tenth of this, without logs. */
const MAX_BYTES = 512 * 2 ** 20;

export function resultsDirectory(state: string): string {
  return join(state, "results");
}

/** Plain data by plain keys, a file for each, so that checks can share it. Any entry may be gone at any time. */
export class ResultStore {
  /** `scope` is a part of every key. */
  constructor(
    private readonly state: string,
    private readonly scope: unknown,
  ) {}

  async get<Value>(key: unknown): Promise<Value | undefined> {
    try {
      const { time, value }: { time: number; value: Value } = JSON.parse(
        await readFile(this.fileOf(key, "json"), "utf8"),
      );
      return Date.now() - time < LIFETIME ? value : undefined;
    } catch {
      return undefined;
    }
  }

  /** A full disk costs the next check time, and this one nothing. */
  async set(key: unknown, value: unknown, logFile?: string): Promise<void> {
    try {
      await mkdir(resultsDirectory(this.state), { recursive: true, mode: 0o700 });
      if (logFile) await copyFile(logFile, this.fileOf(key, "log"));
      await writeFileAtomic(this.fileOf(key, "json"), JSON.stringify({ time: Date.now(), value }), {
        fsync: false,
      });
    } catch {
      await Promise.allSettled(["json", "log"].map((kind) => rm(this.fileOf(key, kind))));
    }
  }

  /** False if the entry has no log. */
  copyLog(key: unknown, to: string): Promise<boolean> {
    return copyFile(this.fileOf(key, "log"), to).then(
      () => true,
      () => false,
    );
  }

  private fileOf(key: unknown, kind: string): string {
    return join(resultsDirectory(this.state), `${digest([packageVersion(), this.scope, key])}.${kind}`);
  }
}

/** Prunes at most once an hour, as it takes a look at every entry. */
export async function pruneResultsIfDue(state: string): Promise<void> {
  const store = new ResultStore(state, "pruned");
  const hour = Math.floor(Date.now() / 3_600_000);
  if (await store.get(hour)) return;
  await pruneResults(state);
  await store.set(hour, true);
}

/** Removes what has expired, and the oldest of what is too much. Gives the bytes that are left. */
export async function pruneResults(state: string, maxBytes = MAX_BYTES): Promise<number> {
  const directory = resultsDirectory(state);
  const files = (await readdir(directory).catch(() => [])).map(async (name) => {
    const { mtimeMs = 0, blocks = 0 } = (await stat(join(directory, name)).catch(() => null)) ?? {};
    return { name, written: mtimeMs, bytes: 512 * blocks };
  });
  let [seen, kept] = [0, 0];
  for (const { name, written, bytes } of (await Promise.all(files)).sort((a, b) => b.written - a.written)) {
    seen += bytes;
    if (seen <= maxBytes && Date.now() - written < LIFETIME) kept = seen;
    else await rm(join(directory, name), { force: true });
  }
  return kept;
}
