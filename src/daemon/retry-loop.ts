import { messageOf } from "../util/errors.js";
import { Wakeup } from "../util/wakeup.js";
import { backOff } from "./back-off.js";
import type { Poller } from "./extension.js";
import type { Health } from "./health.js";
import { RetryAfter } from "./outbox/channel.js";
import type { Change, Service } from "./service.js";

const FIRST_PAUSE = 500;
const MAX_PAUSE = 5 * 60 * 1000;

export interface Loop extends Poller {
  /** Cuts the pause between runs short. */
  wakeOn?: Change;
  /** Asked after each run that throws nothing: what is wrong all the same, or null. */
  trouble?(): string | null | Promise<string | null>;
}

/** Runs a part of the daemon again and again until shutdown. No error ends it: it pauses ever longer. */
export async function repeat(
  loop: Loop,
  service: Service,
  health: Health,
  signal: AbortSignal,
): Promise<void> {
  const wakeup = new Wakeup();
  const wake = (): void => wakeup.wake();
  if (loop.wakeOn) service.events.on(loop.wakeOn, wake);
  while (!signal.aborted) {
    try {
      await loop.run(signal);
      health.observe(loop.name, (await loop.trouble?.()) ?? null);
      await wakeup.wait(loop.every, signal);
    } catch (error) {
      if (signal.aborted) break;
      const failures = health.failed(loop.name, messageOf(error));
      const pause = backOff(FIRST_PAUSE, failures - 1, MAX_PAUSE);
      await new Wakeup().wait(error instanceof RetryAfter ? error.milliseconds : pause, signal);
    }
  }
  if (loop.wakeOn) service.events.off(loop.wakeOn, wake);
}
