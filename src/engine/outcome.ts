/** The one way to say "cannot tell". It is an answer like any other, and is never thrown. */
export class Unknown {
  constructor(
    /**
     * `time`: the budget ran out. `declined`: it was not worth running. `unbuilt`: the tree does not build.
     * `unreached`: the tree's own faults are in the way. `trouble`: a limit, a kill or a tool that broke down.
     */
    readonly cause: "time" | "declined" | "unbuilt" | "unreached" | "trouble",
    /** A clause for the report: "it was killed from outside". */
    readonly reason: string,
  ) {}

  /** The bot or its machine is the cause, so the series may well be at fault, and cannot pass. */
  get blocksVerdict(): boolean {
    return this.cause === "time" || this.cause === "trouble";
  }
}

export type Outcome<Value> = Value | Unknown;

export function isUnknown(outcome: unknown): outcome is Unknown {
  return outcome instanceof Unknown;
}
