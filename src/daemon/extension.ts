import type { Logger } from "pino";
import type { Secrets } from "../config/secrets.js";
import type { Settings } from "../config/settings.js";
import type { Submission } from "../repo/types.js";
import type { Report } from "../report/types.js";
import type { Channel, Outgoing } from "./outbox/channel.js";
import type { KeyValues } from "./store/key-values.js";

export interface JobRequest {
  /** Each key is taken once, so asking again is harmless. A retest needs a key of its own. */
  key: string;
  /** What the job is a version of, such as a pull request. A new job cancels its topic's unfinished ones. */
  topic: string;
  /** Whose quota and share of the queue it uses, such as a login. */
  account: string;
  submission: Extract<Submission, { kind: "remote" }>;
  retest?: boolean;
  /** Stored as JSON, and given back in `Finished`. */
  data?: unknown;
}

/** A job that is queued or running. `id` is the one that `Finished` will have. */
export interface UnfinishedJob extends Pick<JobRequest, "topic" | "data"> {
  id: string;
  submission: Submission;
}

/** What an extension may use. Every write is synchronous, and durable when it returns. */
export interface DaemonApi {
  settings: Settings;
  /** Masks every secret that `secrets` has seen. So do the outbox's errors, and a report's reason. */
  log: Logger;
  secrets: Secrets;
  /** The extension's own. */
  state: KeyValues;
  /** Follows `reply.mode`. False when the key was taken before. */
  enqueue(item: Outgoing): boolean;
  /** False when the key was taken before. */
  submit(job: JobRequest): boolean;
  /** Ends the topic's unfinished jobs. A cancelled job is never `Finished`. */
  cancel(topic: string, reason: string): void;
  /** The extension's jobs, also those that the operator queued again. */
  unfinished(): UnfinishedJob[];
  /** Why a job was cancelled or skipped; null for any other. */
  whyUnchecked(id: string): string | null;
  /** Records that an account wants no more, or wants results again. The site hides its jobs meanwhile. */
  setOptedOut(account: string, stopped: boolean): void;
  hasOptedOut(account: string): boolean;
  now(): number;
  /** All of the action's writes, or none. */
  transaction<Result>(action: () => Result): Result;
}

export interface Finished {
  /** Differs for each run, a retest too: a part for outbox keys. */
  id: string;
  /** "mail" for a series from the list, "command" for `bot check --send`, else an extension's name. */
  origin: string;
  submission: Submission;
  /** The `data` of the `JobRequest`. */
  data: unknown;
  retest: boolean;
  /** Any verdict, `error` and `skipped` too. */
  report: Report;
  /** The report's page; null without `http.publicUrl`. */
  reportUrl: string | null;
  /** Whether the outbox has a reply to the list about this series. */
  listReply: boolean;
  /** The author's address has opted out, or the operator dropped the reply. Nothing may take its place. */
  replyRefused: boolean;
}

/** A result, before anything has been queued about it. */
export type Outcome = Omit<Finished, "listReply" | "replyRefused">;

export interface Route {
  method: "GET" | "POST";
  /** Such as "/webhooks/github". */
  path: string;
  /** `body` is exactly what was sent; header names are in lower case. */
  handle(request: {
    headers: Record<string, string | string[] | undefined>;
    body: Buffer;
  }): Promise<{ status: number; text: string }>;
}

export interface Poller {
  name: string;
  /** Milliseconds from the end of one run to the start of the next. The first starts with the daemon. */
  every: number;
  /** An error is logged and shown by `bot status`; after a `RetryAfter` the next run waits that long. */
  run(signal: AbortSignal): Promise<void>;
}

export interface Diagnosis {
  /** What was tried, such as "GitHub git/git". */
  name: string;
  state: "ok" | "problem";
  /** For a problem, the cause and what to do. It holds no secret. */
  detail: string;
}

export interface Extension {
  /** By the name that `Outgoing.channel` gives. "mail" is taken. */
  channels?: Record<string, Channel>;
  /** Only the daemon serves routes and runs pollers. */
  routes?: Route[];
  pollers?: Poller[];
  /**
   * Told of every report, whatever its origin, within the transaction that stores it. So it cannot
   * wait: it enqueues, and leaves look-ups to its channel. If it throws, only its own writes are undone.
   */
  finished?(event: Finished): void;
  /** Where the author can already see this very pass, such as "git/git#1". The list then gets no reply. */
  showsPass?(outcome: Outcome): string | null;
  /** For `bot doctor`: tries the service, its permissions and what is configured there. It writes nothing. */
  diagnose?(signal: AbortSignal): Promise<Diagnosis[]>;
}

/**
 * Null when the configuration does not ask for the extension. `bot outbox` and `bot check --send` call
 * it too, perhaps without the daemon's environment: start nothing here, and read secrets on first use.
 */
export type ExtensionFactory = (daemon: DaemonApi) => Extension | null;
