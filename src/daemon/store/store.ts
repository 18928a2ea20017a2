import { join } from "node:path";
import { Database } from "./database.js";
import { JobTable } from "./jobs.js";
import { type KeyValues, keyValues } from "./key-values.js";
import { MailTable } from "./mails.js";
import { OptOutTable } from "./opt-outs.js";
import { OutboxTable } from "./outbox.js";
import { RangeDiffTable } from "./range-diffs.js";
import { ReportTable } from "./reports.js";

export function databaseFile(stateDir: string): string {
  return join(stateDir, "patchtap.sqlite");
}

/** All that the daemon remembers. Several processes may have it open. */
export class Store {
  readonly db: Database;
  readonly mails: MailTable;
  readonly jobs: JobTable;
  readonly reports: ReportTable;
  readonly rangeDiffs: RangeDiffTable;
  readonly outbox: OutboxTable;
  readonly optOuts: OptOutTable;

  constructor(
    stateDir: string,
    readonly now: () => number = Date.now,
  ) {
    this.db = new Database(databaseFile(stateDir));
    this.mails = new MailTable(this.db, now);
    this.jobs = new JobTable(this.db, now);
    this.reports = new ReportTable(this.db);
    this.rangeDiffs = new RangeDiffTable(this.db);
    this.outbox = new OutboxTable(this.db, now);
    this.optOuts = new OptOutTable(this.db, this.outbox);
  }

  state(owner: string): KeyValues {
    return keyValues(this.db, owner);
  }

  transaction<Result>(action: () => Result): Result {
    return this.db.transaction(action);
  }

  close(): void {
    this.db.close();
  }
}
