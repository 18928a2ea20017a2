import { RequestError } from "octokit";
import { PermanentFailure, RetryAfter } from "../../../daemon/outbox/channel.js";
import { brief } from "../../../report/escape-controls.js";
import { BotError } from "../../../util/errors.js";
import { parseRetryAfter, showUrl } from "../../../util/http.js";

const MINUTE = 60_000;
export const MAX_PAUSE = 65 * MINUTE;

/** A limit on bursts. Unlike the hourly one, it calls for a longer pause each time. */
export class SecondaryLimit extends RetryAfter {}

/** The status with which GitHub refused; null for a rate limit, and when it did not answer. */
export function refusal(error: unknown): number | null {
  return error instanceof RequestError && error.response && pauseAsked(error) === null ? error.status : null;
}

function pauseAsked({ status, message, response }: RequestError): number | null {
  const headers = response?.headers ?? {};
  const asked = parseRetryAfter(headers["retry-after"]);
  if (asked !== null) return asked;
  if (![403, 422, 429].includes(status)) return null;
  // By GitHub's clock: ours may differ.
  const reset = Number(headers["x-ratelimit-reset"]) * 1000 - (Date.parse(headers.date ?? "") || Date.now());
  if (status !== 422 && headers["x-ratelimit-remaining"] === "0" && !Number.isNaN(reset)) return reset + 1000;
  return status === 429 || /rate limit|too quickly/i.test(message) ? MINUTE : null;
}

/** octokit's error as one that tells the outbox what to do. It leaves out the request, which holds the token. */
export function toOutboxError(error: unknown): unknown {
  if (!(error instanceof RequestError)) return error;
  if (error.response === undefined) return new BotError(error.message);
  const { status, request } = error;
  const message = `GitHub answered ${status} to ${request.method} ${showUrl(request.url)}: ${brief(error.message, 300)}`;
  const pause = pauseAsked(error);
  const isSecondary = status < 500 && error.response.headers["x-ratelimit-remaining"] !== "0";
  const Limit = isSecondary ? SecondaryLimit : RetryAfter;
  if (pause !== null) return new Limit(message, Math.min(Math.max(pause, 1000), MAX_PAUSE));
  // A token that has expired can be replaced, and then all is well again.
  const transient = status >= 500 || [401, 408, 409].includes(status);
  return transient ? new BotError(message) : new PermanentFailure(message);
}
