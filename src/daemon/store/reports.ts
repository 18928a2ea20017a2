import type { Report } from "../../report/types.js";
import type { Database } from "./database.js";
import { indexReport } from "./index-report.js";

export class ReportTable {
  constructor(private readonly db: Database) {}

  /** With a `baseTree`, the report may stand in for a later check of the same trees. */
  add(jobId: number, report: Report, baseTree: string | null): void {
    this.db.run(
      "INSERT INTO reports VALUES (?, ?, ?, ?)",
      jobId,
      baseTree,
      report.tree,
      JSON.stringify(report),
    );
    indexReport(this.db, jobId, report);
  }

  get(jobId: number): Report | undefined {
    const row = this.db.get<{ report: string }>("SELECT report FROM reports WHERE job_id = ?", jobId);
    return row && JSON.parse(row.report);
  }

  /** The job of the newest report that may stand in. */
  reusable(baseTree: string, tree: string): number | undefined {
    const sql = "SELECT job_id AS id FROM reports WHERE tree = ? AND base_tree = ? ORDER BY job_id DESC";
    return this.db.get<{ id: number }>(sql, tree, baseTree)?.id;
  }

  forget(before: number): void {
    this.db.run("DELETE FROM reports WHERE job_id IN (SELECT id FROM jobs WHERE finished_at < ?)", before);
  }
}
