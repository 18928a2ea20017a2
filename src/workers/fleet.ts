const WORKER_STATES = ["idle", "busy", "spare", "refused", "gone"] as const;

export interface WorkerView {
  name: string;
  version: string;
  /** `spare`: its toolchain is not the commonest, so no check uses it. */
  state: (typeof WORKER_STATES)[number];
  jobs: number;
  running: number;
  toolchain: string | null;
  /** Why it is refused, or why its latest shard failed. */
  note: string | null;
}

/** The workers as an operator sees them. */
export interface Fleet {
  /** A clause on why no check can run; null when one can. */
  trouble: string | null;
  workers: WorkerView[];
}

export function countStates(workers: readonly WorkerView[]): Record<string, number> {
  const count = (state: string): number => workers.filter((worker) => worker.state === state).length;
  return Object.fromEntries(WORKER_STATES.map((state) => [state, count(state)]));
}

/** The jobs of the workers that checks use. */
export function countJobs(workers: readonly WorkerView[]): { busy: number; idle: number } {
  const used = workers.filter(({ state }) => state === "idle" || state === "busy");
  const busy = used.reduce((sum, { running }) => sum + running, 0);
  return { busy, idle: used.reduce((sum, { jobs }) => sum + jobs, 0) - busy };
}
