import type { Selected } from "../report/types.js";

/** In running order. */
export const CAUSES = ["own", "fixture", "library", "helper", "unit", "reader", "name", "harness"] as const;

export type Cause = (typeof CAUSES)[number];
export type Choice = Selected & { cause: Cause };

export interface Selection {
  /** In running order, the series' own scripts first. */
  scripts: Choice[];
  remarks: string[];
}

/** One reason to run a script. Within a cause, the least `distance` from the change runs first. */
export interface Candidate {
  script: string;
  cause: Cause;
  reason: string;
  distance: number;
  /** For a namesake, the file that it is named for. */
  path?: string;
}
