import { renewIndex } from "../../check/indexing/renew-index.js";
import { prebuildBase } from "../../check/prebuild-base.js";
import type { CheckContext } from "../../check/types.js";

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
  { name: "warm base", run: prebuildBase },
  { name: "coverage index", run: renewIndex },
];
