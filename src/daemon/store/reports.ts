import type { Report } from "../../report/types.js";
import type { Database } from "./database.js";
import { indexReport } from "./index-report.js";

export class ReportTable {
  constructor(private readonly db: Database) {}

  add(jobId: number, report: Report): void {
    this.db.run("INSERT INTO reports (job_id, report) VALUES (?, ?)", jobId, JSON.stringify(report));
    indexReport(this.db, jobId, report);
  }

  get(jobId: number): Report | undefined {
    const row = this.db.get<{ report: string }>("SELECT report FROM reports WHERE job_id = ?", jobId);
    return row && JSON.parse(row.report);
  }

  forget(before: number): void {
    this.db.run("DELETE FROM reports WHERE job_id IN (SELECT id FROM jobs WHERE finished_at < ?)", before);
  }
}
