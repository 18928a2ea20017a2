import type { Person } from "../../mail/types.js";
import type { Database } from "./database.js";
import { type KeyValues, keyValues } from "./key-values.js";
import type { OutboxTable } from "./outbox.js";

/** The last `#bot stop` or `#bot resume` of an address, and the date of the mail that said it. */
export interface OptOut {
  stopped: boolean;
  date: number;
  /** Anyone could have sent the stop, so it does not hold for series that the address itself signed. */
  unproven?: true;
}

export interface Recipient extends Person {
  /** The series has a valid signature of this very address. */
  signed?: true;
}

const COMMANDS = "wishes";
const EXCLUDED = "excluded";

/** A pull request's author is the account of its first job: a retest may be on another's. */
const ADDRESS = `lower(coalesce(json_extract(jobs.input, '$.recipient.address'),
  (SELECT account FROM jobs AS first WHERE first.topic = jobs.topic ORDER BY first.id LIMIT 1)))`;

/** SQL: whether the author of a row of `jobs` has opted out. */
export const AUTHOR_OPTED_OUT = `(EXISTS (SELECT 1 FROM state WHERE owner = '${EXCLUDED}' AND state.key = ${ADDRESS})
  OR EXISTS (SELECT 1 FROM state WHERE owner = '${COMMANDS}' AND state.key = ${ADDRESS}
    AND json_extract(value, '$.stopped')
    AND (json_extract(value, '$.unproven') IS NULL OR json_extract(jobs.input, '$.recipient.signed') IS NULL)))`;

/** Who wants no replies, by mail address or by an account such as "github/login", in lower case. */
export class OptOutTable {
  private readonly commands: KeyValues;

  constructor(
    private readonly db: Database,
    private readonly outbox: OutboxTable,
  ) {
    this.commands = keyValues(db, COMMANDS);
  }

  get(address: string): OptOut | undefined {
    return this.commands.get(address.toLowerCase());
  }

  /** A resume also brings back the replies that the stop dropped. */
  set(address: string, optOut: OptOut): void {
    this.db.transaction(() => {
      this.commands.set(address.toLowerCase(), optOut);
      if (!optOut.stopped) this.outbox.restore(address);
    });
  }

  covers({ address, signed }: Recipient): boolean {
    const optOut = this.get(address);
    return optOut?.stopped === true && !(optOut.unproven && signed);
  }

  stopped(): (OptOut & { address: string })[] {
    return this.commands.keys().flatMap((address) => {
      const optOut = this.get(address);
      return optOut?.stopped ? [{ address, ...optOut }] : [];
    });
  }

  /** Keeps a copy of those whom the configuration excludes, for `AUTHOR_OPTED_OUT`. */
  setExcluded(addresses: readonly string[]): void {
    const excluded = keyValues(this.db, EXCLUDED);
    excluded.clear();
    for (const address of addresses) excluded.set(address.toLowerCase(), true);
  }
}
