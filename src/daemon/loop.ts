import { RetryAfter } from "../deliver/channel.js";
import { Bell } from "../sources/watch/bell.js";
import { messageOf } from "../util/errors.js";
import type { Task } from "./extension.js";
import type { Health } from "./health.js";
import type { Change, Service } from "./service.js";

const FIRST_PAUSE = 500;
const LONGEST_PAUSE = 5 * 60 * 1000;

export interface Loop extends Task {
  /** Cuts the pause between runs short. */
  wakeOn?: Change;
}

/** Runs a part of the daemon again and again until shutdown. No error ends it: it pauses ever longer. */
export async function repeat(
  loop: Loop,
  service: Service,
  health: Health,
  signal: AbortSignal,
): Promise<void> {
  const bell = new Bell();
  const ring = (): void => bell.ring();
  if (loop.wakeOn) service.events.on(loop.wakeOn, ring);
  while (!signal.aborted) {
    try {
      await loop.run(signal);
      health.ok(loop.name);
      await bell.wait(loop.every, signal);
    } catch (error) {
      if (signal.aborted) break;
      const failures = health.failed(loop.name, messageOf(error));
      const backOff = Math.min(FIRST_PAUSE * 2 ** (failures - 1), LONGEST_PAUSE);
      await new Bell().wait(error instanceof RetryAfter ? error.milliseconds : backOff, signal);
    }
  }
  if (loop.wakeOn) service.events.off(loop.wakeOn, ring);
}
