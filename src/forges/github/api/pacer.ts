import { setTimeout as sleep } from "node:timers/promises";
import { backOff } from "../../../daemon/back-off.js";
import { RetryAfter } from "../../../daemon/outbox/channel.js";
import { MAX_PAUSE, SecondaryLimit } from "./errors.js";

/** After so long without a secondary limit, the next one counts as the first. */
const FORGET_AFTER = 15 * 60_000;

/** Keeps all the polling and posting within GitHub's rules: one request at a time, writes apart, none in a pause. */
export class Pacer {
  private lastRequest: Promise<unknown> = Promise.resolve();
  private nextWrite = 0;
  private pause = { until: 0, message: "" };
  private secondaryLimits = 0;

  constructor(
    private readonly writePause: number,
    private readonly now: () => number,
  ) {}

  /** Makes the request when its turn has come. */
  inTurn<Answer>(
    method: string,
    signal: AbortSignal | undefined,
    request: () => Promise<Answer>,
  ): Promise<Answer> {
    const answer = this.lastRequest.then(async () => {
      if (method === "GET") return request();
      await sleep(Math.max(0, this.nextWrite - performance.now()), undefined, { signal });
      return request().finally(() => {
        this.nextWrite = performance.now() + this.writePause;
      });
    });
    this.lastRequest = answer.catch(() => {});
    return answer;
  }

  /** Throws `RetryAfter` in place of running `action` during a pause, and starts one when `action` meets a limit. */
  async unlessPaused<Result>(action: () => Promise<Result>): Promise<Result> {
    const left = this.pause.until - this.now();
    if (left > 0) throw new RetryAfter(this.pause.message, left);
    try {
      return await action();
    } catch (error) {
      throw error instanceof RetryAfter ? this.startPause(error) : error;
    }
  }

  private startPause(limit: RetryAfter): RetryAfter {
    const now = this.now();
    if (now - this.pause.until > FORGET_AFTER) this.secondaryLimits = 0;
    const isRepeat = limit instanceof SecondaryLimit && now >= this.pause.until;
    const length = backOff(limit.milliseconds, isRepeat ? this.secondaryLimits++ : 0, MAX_PAUSE);
    this.pause = { until: Math.max(this.pause.until, now + length), message: limit.message };
    return new RetryAfter(limit.message, this.pause.until - now);
  }
}
