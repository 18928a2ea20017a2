import type { Selected } from "../report/types.js";

/** In running order. */
export const CAUSES = ["own", "fixture", "library", "helper", "unit", "reader", "name", "harness"] as const;

export type Cause = (typeof CAUSES)[number];
export type RuleChoice = Selected & { cause: Cause };

export interface Selection {
  /** In running order, the series' own scripts first. */
  scripts: RuleChoice[];
  remarks: string[];
}

/** One reason to run a script. Within a cause, the least `distance` from the change runs first. */
export interface ScriptCandidate {
  script: string;
  cause: Cause;
  reason: string;
  distance: number;
  /** For a test that is chosen by its name, the file that it is named for. */
  path?: string;
}
