import type { CheckContext } from "../check/types.js";
import { warmBase } from "../check/warm.js";
import { renewIndex } from "../coverage/renew.js";

/** Work that makes later checks faster. It must stop soon after `context.signal` is aborted. */
export interface IdleWork {
  name: string;
  run(context: CheckContext): Promise<void>;
}

/**
 * Done in order whenever the queue is empty and the mirror has just been fetched. A series that arrives
 * aborts it, and it starts over afterwards, so each step should be quick when it has nothing to do.
 */
export const IDLE_WORK: readonly IdleWork[] = [
  { name: "warm base", run: warmBase },
  { name: "coverage index", run: renewIndex },
];
