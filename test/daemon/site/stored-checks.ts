import type { NewJob } from "../../../src/daemon/store/jobs.js";
import type { ItemState } from "../../../src/daemon/store/outbox.js";
import type { Store } from "../../../src/daemon/store/store.js";
import type { Report } from "../../../src/report/types.js";

export interface CheckSpec extends Partial<NewJob> {
  title: string;
  name?: string;
  address?: string;
  mails?: number[];
  patches?: (string | null)[];
  /** Without one, the job stays queued. */
  report?: Report;
  reply?: ItemState;
}

let serial = 0;

/** Stores a job, its report and its reply as the daemon does. Returns the job's number. */
export function addCheck(store: Store, spec: CheckSpec) {
  const {
    name = "A U Thor",
    address = "author@example.org",
    report,
    reply = "sent",
    patches,
    mails = [],
    ...job
  } = spec;
  const key = `check/${++serial}`;
  const id = store.jobs.add({
    ...{ key, origin: "mail", account: address, proven: true, topic: `${address}/${job.title}` },
    ...{ fingerprint: key, author: `${name} <${address}>`, version: 1, retest: false, sentAt: store.now() },
    input: {
      kind: "mail",
      mails,
      patches: patches ?? [`${key}@example.org`],
      recipient: { name, address },
    },
    ...job,
  });
  if (!report) return id;
  store.jobs.end(id, "done", report.reason, report.verdict);
  store.reports.add(id, report);
  store.outbox.add({ channel: "mail", key, summary: job.title, payload: null }, reply);
  store.jobs.addReply(id, { channel: "mail", key });
  return id;
}
