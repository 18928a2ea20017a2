import type { KeyValues } from "../store/key-values.js";

/** Far above what a list lets through. A larger mail is set aside unread. */
export const MAX_MAIL_BYTES = 16 * 2 ** 20;
const BATCH_MAILS = 100;
const BATCH_BYTES = 8 * 2 ** 20;

/** A mail's bytes and when the source got them, or why there are none. */
export type Arrival = { raw: Buffer; arrivedAt: number } | { problem: string };

/** The name of the source that reads the list's archive. */
export const ARCHIVE_SOURCE = "public-inbox";

/** The daemon's side of a source. */
export interface Inbox {
  /** Mail that the source had before this time, in milliseconds, is not to be taken. */
  cutoff: number;
  /** The source's own. It is empty at the first start, and when `--since` moves the cutoff back. */
  state: KeyValues;
  /** Stores the mail and what `advance` writes to `state`: both or neither. Also a sign of health. */
  store(arrivals: Arrival[], advance?: () => void): void;
}

export interface MailSource {
  name: string;
  /** What it reads. A source with another identity has its own first start. */
  identity: string;
  /** The pause between one `read` and the next. */
  poll: number;
  /** For `bot doctor`: reaches the source, takes nothing, and says what it found. */
  probe(signal: AbortSignal): Promise<string>;
  /** Takes what is new, and may go on to wait for more. It is called again after an error. */
  read(inbox: Inbox, signal: AbortSignal): Promise<void>;
}

export function tooLarge(what: string, bytes: number): Arrival {
  return { problem: `${what} has ${bytes} bytes; the limit is ${MAX_MAIL_BYTES}` };
}

/** Groups items so that a batch is one transaction's worth, and small enough to hold in memory. */
export function* batches<Item>(items: Iterable<Item>, sizeOf: (item: Item) => number): Generator<Item[]> {
  let batch: Item[] = [];
  let bytes = 0;
  for (const item of items) {
    batch.push(item);
    bytes += sizeOf(item);
    if (batch.length < BATCH_MAILS && bytes < BATCH_BYTES) continue;
    yield batch;
    batch = [];
    bytes = 0;
  }
  if (batch.length > 0) yield batch;
}
