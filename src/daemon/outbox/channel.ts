/** What a channel is told with each payload. */
export interface Attempt {
  key: string;
  /** Counts from 1. After the first, an earlier attempt may have arrived although it was not recorded. */
  number: number;
  signal: AbortSignal;
  /** Stores the payload for later attempts, when a part of it has arrived. */
  keep?(payload: unknown): void;
}

/** One way out. A channel gets one item at a time, even with several processes on the same state. */
export interface Channel<Payload = unknown> {
  /**
   * Resolves once the payload has arrived, with a note for the operator if there is one.
   * Any error but `PermanentFailure` is retried with back-off.
   */
  send(payload: Payload, attempt: Attempt): Promise<string | undefined>;
  /** What `bot outbox show` prints: the item as its reader would get it. */
  show(payload: Payload): string;
}

/** Trying again cannot help. The item stays in the outbox, where the operator sees it. */
export class PermanentFailure extends Error {}

/** The other side asked for a pause. The whole channel waits that long. */
export class RetryAfter extends Error {
  constructor(
    message: string,
    readonly milliseconds: number,
  ) {
    super(message);
  }
}

export interface Outgoing {
  channel: string;
  /** A channel takes each key once, whatever became of the first item. */
  key: string;
  /** Unsent items of the channel with the same slot are replaced by this one. */
  slot?: string;
  /** One line for `bot outbox`. */
  summary: string;
  /** Stored as JSON. */
  payload: unknown;
}
