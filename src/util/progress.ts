/** What long work tells whoever is watching. The text may hold a sender's words. */
export type ProgressEvent =
  | { kind: "step"; text: string }
  | { kind: "runs"; done: number; total: number; running: string[]; secondsLeft?: number }
  /** A first sight of a failure, before it is judged. */
  | { kind: "failure"; text: string; excerpt?: string };

export type Progress = (event: ProgressEvent) => void;
