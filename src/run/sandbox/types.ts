export interface MountedTree {
  dir: string;
  /**
   * `read` shows the directory itself. `copy` gives a private copy, which counts against the disk limit.
   * `write` is only for the bot's own commands: no limit bounds what they write to the host.
   */
  access: "read" | "copy" | "write";
}

export interface SandboxCommand {
  /**
   * Shell text, run at the tree's root. `$TMPDIR` is scratch space, `$OUT` is for logs and `$IN` shows
   * `inputs`. Only `TMPDIR` is exported, since stray variables change what tests do.
   */
  script: string;
  args?: readonly string[];
  env?: Record<string, string>;
  tree?: MountedTree;
  /** A host directory to show read-only. */
  inputs?: string;
  /** The objects and refs to which the tree's `.git` points, shown read-only as `$REPOSITORY`. */
  repository?: string;
  /** Milliseconds. */
  timeout: number;
  /** It also times out once it has printed nothing for this many milliseconds. */
  maxSilence?: number;
  /** Ends this job alone, which then throws the signal's reason. */
  signal?: AbortSignal;
  /** Is given the output as it comes, and ends the job by saying true. */
  isEnough?: (chunk: string) => boolean;
  /** Told several times a second whether it has used next to no processor time. Only a real sandbox tells. */
  onSleep?: (isAsleep: boolean) => void;
  /** Told as often what it has used so far, and has on its disk now. */
  onUsage?: (usage: { processorMilliseconds: number; diskBytes: number }) => void;
  /** Sanitizers reserve terabytes, so they get no limit on address space. */
  sanitizer?: boolean;
  /**
   * How a file gets out: what `script` prints, once the job has ended or been stopped, is saved as `file`.
   * It sees the job's exit status, if there is one, as `$status`.
   */
  attachment?: { script: string; file: string; limit: "output" | "disk" };
}

export type Limit = "time" | "memory" | "processes" | "disk" | "output";

export interface Outcome {
  /** As the shell reports it; -1 when a limit stopped the job. */
  status: number;
  /** Standard output and standard error together. */
  output: string;
  /** `text` is a clause: "timed out after 5m". */
  stopped: { limit: Limit; text: string } | null;
  /** `isEnough` ended it. */
  wasEnough?: boolean;
  seconds: number;
}

/** Runs one command, and ends every process that it started. Its own trouble is thrown. */
export interface Sandbox {
  /** Whether a tree is at the same path in every job, and safe from the jobs that read it. */
  readonly confined: boolean;
  run(job: SandboxCommand): Promise<Outcome>;
}
