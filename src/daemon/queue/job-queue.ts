import { prebuildIntegrationBranches } from "../../check/clashes/prebuild.js";
import { renewIndex } from "../../check/indexing/renew-index.js";
import { prebuildBase } from "../../check/prebuild-base.js";
import { pruneBuilds } from "../../check/prune-caches.js";
import type { Check, CheckContext } from "../../check/types.js";
import type { Mirror } from "../../repo/types.js";
import { messageOf } from "../../util/errors.js";
import { openExecutor } from "../../workers/open-executor.js";
import { diskTrouble } from "../disk.js";
import type { Health } from "../health.js";
import { pruneLogs } from "../housekeeping.js";
import type { Service } from "../service.js";
import type { Job } from "../store/jobs.js";
import { WORKERS } from "../worker-status.js";
import { comparingVersions } from "./compare-versions.js";
import { runJob } from "./run-job.js";

/** A quota frees up with time alone, which nothing announces. */
const LOOK_AGAIN = 30_000;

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
  { name: "integration branches", run: prebuildIntegrationBranches },
  { name: "coverage index", run: renewIndex },
];

export interface Pipeline {
  check: Check;
  /** Returns the mirror, freshly fetched. */
  openMirror(signal: AbortSignal): Promise<Mirror>;
  idleWork: readonly IdleWork[];
}

/** Checks one job at a time, as each uses all the cores, and prepares for the next while there is none. */
export class JobQueue {
  private refreshAt = 0;
  private hadRoom = true;

  constructor(
    private readonly service: Service,
    private readonly health: Health,
    private readonly pipeline: Pipeline,
  ) {}

  private next(): Job | undefined {
    return this.service.store.jobs.next(this.service.settings.config.queue);
  }

  private lacksWorkers(): boolean {
    return this.service.settings.config.workers !== undefined && this.health.okFor(WORKERS) < 0;
  }

  /** On a full disk a build fails as if the patch had broken it. */
  private async hasRoom(): Promise<boolean> {
    const look = async (): Promise<boolean> => (await diskTrouble(this.service.settings)) === null;
    if (this.hadRoom && !(await look())) await this.prune();
    this.hadRoom = await look();
    return this.hadRoom;
  }

  /** Returns when there is nothing to do for now. */
  async run(shutdown: AbortSignal): Promise<void> {
    const { settings, store } = this.service;
    // The end of a check cannot be recorded on a full disk.
    store.jobs.requeue();
    while (!shutdown.aborted && !this.lacksWorkers() && (this.next() || store.now() >= this.refreshAt)) {
      if (!(await this.hasRoom())) return;
      // If this fails the queue waits: on stale branches, a good series may not apply.
      const mirror = await this.pipeline.openMirror(shutdown);
      const job = this.next();
      if (job) {
        await this.checkJob(job, mirror, shutdown);
      } else {
        const wanted = (): boolean => this.next() !== undefined || this.lacksWorkers();
        await this.until(wanted, shutdown, (signal) => this.idle({ settings, mirror, signal, openExecutor }));
      }
      this.health.ok("checks");
      if (!shutdown.aborted) await this.prune();
    }
  }

  private async checkJob(job: Job, mirror: Mirror, shutdown: AbortSignal): Promise<void> {
    const { settings, store } = this.service;
    const cancelled = (): boolean => store.jobs.get(job.id)?.state !== "running";
    store.jobs.start(job.id);
    await this.until(cancelled, shutdown, (signal) => {
      const context = {
        settings,
        mirror: comparingVersions(this.service, job, mirror, signal),
        signal,
        openExecutor,
      };
      return runJob(this.service, { job, check: this.pipeline.check }, context);
    });
  }

  /** Runs `action`, and aborts it on a shutdown or once `condition` holds of the queue. */
  private async until(
    condition: () => boolean,
    shutdown: AbortSignal,
    action: (signal: AbortSignal) => Promise<void>,
  ): Promise<void> {
    const stop = new AbortController();
    const look = (): void => {
      if (stop.signal.aborted || shutdown.aborted || condition()) stop.abort();
    };
    const timer = setInterval(look, LOOK_AGAIN);
    this.service.events.on("queue", look);
    shutdown.addEventListener("abort", look);
    try {
      look();
      await action(stop.signal);
    } finally {
      clearInterval(timer);
      this.service.events.off("queue", look);
      shutdown.removeEventListener("abort", look);
    }
  }

  private async idle(context: CheckContext): Promise<void> {
    const { settings, store } = this.service;
    for (const work of this.pipeline.idleWork) {
      try {
        await work.run(context);
        this.health.ok(work.name);
      } catch (error) {
        if (!context.signal?.aborted) this.health.failed(work.name, messageOf(error));
      }
      if (context.signal?.aborted) return;
    }
    this.refreshAt = store.now() + settings.config.queue.refresh;
  }

  /** Trouble here is shown, and holds up no check. */
  private async prune(): Promise<void> {
    const { settings } = this.service;
    try {
      await pruneLogs(this.service);
      await pruneBuilds(settings, settings.config.storage.builds);
      this.health.ok("cleanup");
    } catch (error) {
      this.health.failed("cleanup", messageOf(error));
    }
  }
}
