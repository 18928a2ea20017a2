import type { Finding, Report } from "../../report/types.js";
import { indexReport } from "./index-report.js";
import { indexJob } from "./search-words.js";
import type { Sql } from "./sql.js";

type Stored = Omit<Report, "remarkKinds"> & Partial<Pick<Report, "remarkKinds">>;

function upgradeFinding(found: Finding): Finding {
  const isFixedTest = found.mended && found.kind === "test" && found.rule === null;
  return {
    ...(found.onBase === "absent" && { absence: "skipped" }),
    ...(isFixedTest && { later: { action: "fixes", patch: null } }),
    ...found,
  };
}

/** Runs show that the last patch was built, unless its build is at fault in some variant. */
function builtPatches({ runs, findings, series }: Stored): number[] {
  const isBroken = findings.some(
    ({ kind, status, mended }) => kind === "build" && status === "new" && !mended,
  );
  return runs.length === 0 || isBroken ? [] : series.patches.slice(-1).map(({ number }) => number);
}

function upgrade(report: Stored): Report {
  const remarks = report.remarks
    .map((text, at) => ({ text, kind: report.remarkKinds?.[at] ?? "apply" }))
    .filter(({ text }) => !(report.quick && text.startsWith("This is a quick check")));
  return {
    ...report,
    ...(report.runs.length > 0 && { builtPatches: report.builtPatches ?? builtPatches(report) }),
    findings: report.findings.map(upgradeFinding),
    remarks: remarks.map(({ text }) => text),
    remarkKinds: remarks.map(({ kind }) => kind),
  };
}

/** Gives the reports of 81d8f65 and a737510 the fields of today's, and indexes them and their jobs. */
export function upgradeReports(db: Sql): void {
  // One at a time, as all the reports may not fit in memory.
  for (const { id } of db.all<{ id: number }>("SELECT id FROM jobs")) {
    const stored = db.get<{ report: string }>("SELECT report FROM reports WHERE job_id = ?", id)?.report;
    if (stored === undefined) {
      indexJob(db, id);
      continue;
    }
    const report = upgrade(JSON.parse(stored));
    db.run("UPDATE reports SET report = ? WHERE job_id = ?", JSON.stringify(report), id);
    indexReport(db, id, report);
  }
}
