import type { Database } from "./database.js";

/** Durable JSON values under keys of the owner's choosing. */
export interface KeyValues {
  get<Value>(key: string): Value | undefined;
  set(key: string, value: unknown): void;
  delete(key: string): void;
  keys(prefix?: string): string[];
  clear(): void;
}

export function keyValues(db: Database, owner: string): KeyValues {
  return {
    get<Value>(key: string): Value | undefined {
      const row = db.get<{ value: string }>(
        "SELECT value FROM state WHERE owner = ? AND key = ?",
        owner,
        key,
      );
      return row && JSON.parse(row.value);
    },
    set(key, value): void {
      db.run("INSERT OR REPLACE INTO state VALUES (?, ?, ?)", owner, key, JSON.stringify(value ?? null));
    },
    delete(key): void {
      db.run("DELETE FROM state WHERE owner = ? AND key = ?", owner, key);
    },
    keys(prefix = ""): string[] {
      const sql = "SELECT key FROM state WHERE owner = ? AND substr(key, 1, length(?)) = ? ORDER BY key";
      return db.all<{ key: string }>(sql, owner, prefix, prefix).map(({ key }) => key);
    },
    clear(): void {
      db.run("DELETE FROM state WHERE owner = ?", owner);
    },
  };
}
