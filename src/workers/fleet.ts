export const WORKER_STATES = ["idle", "busy", "spare", "refused", "gone"] as const;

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
