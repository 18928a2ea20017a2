import type { Snapshot } from "../../repo/range-diff.js";
import type { Database } from "./database.js";

/** The patches of each checked version, and how they differ from those of earlier versions. */
export class RangeDiffTable {
  constructor(private readonly db: Database) {}

  addSnapshot(jobId: number, { range, pack }: Snapshot): void {
    this.db.run("INSERT OR REPLACE INTO snapshots VALUES (?, ?, ?)", jobId, range, pack);
  }

  hasSnapshot(jobId: number): boolean {
    return this.db.count("snapshots WHERE job_id = ?", jobId) > 0;
  }

  snapshot(jobId: number): Snapshot | undefined {
    return this.db.get("SELECT commits AS range, pack FROM snapshots WHERE job_id = ?", jobId);
  }

  add(jobId: number, earlierId: number, text: string): void {
    this.db.run("INSERT OR REPLACE INTO range_diffs VALUES (?, ?, ?)", jobId, earlierId, text);
  }

  get(jobId: number, earlierId: number): string | undefined {
    const sql = "SELECT text FROM range_diffs WHERE job_id = ? AND earlier_id = ?";
    return this.db.get<{ text: string }>(sql, jobId, earlierId)?.text;
  }

  forget(before: number): void {
    for (const table of ["snapshots", "range_diffs"]) {
      this.db.run(`DELETE FROM ${table} WHERE job_id IN (SELECT id FROM jobs WHERE finished_at < ?)`, before);
    }
  }
}
