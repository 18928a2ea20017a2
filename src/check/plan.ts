import type { Applied, Submission } from "../repo/types.js";
import type { Finding, Report, Selected } from "../report/types.js";
import type { Timeline } from "./timeline.js";
import type { Variant } from "./variants.js";

/** What a script is taken to cost when no index knows. */
export const UNKNOWN_SECONDS = 2;

/** How a quick plan falls short of the complete one. */
export interface QuickCuts {
  /** Variants that the series calls for, and that do not run at all. */
  variants: string[];
  /** Milliseconds after which it has taken so much longer than planned that no more scripts start. */
  budget: number;
  /** Variants that run even if the base has to be built for them. */
  evenIfCold?: string[];
}

export interface PlannedScript extends Selected {
  /** It runs in these alone. */
  variants?: string[];
  /** The processor time of one run, where the index knows it. */
  seconds?: number;
  /** The variant for which its run in another stands. */
  standsFor?: string;
  /** It has failed before in these variants, so those runs come first, and no budget stops them. */
  failedIn?: string[];
}

/** What is to be run at the series' tip. */
export interface Plan {
  variants: Variant[];
  /** In running order. */
  scripts: PlannedScript[];
  remarks: string[];
  /** Remarks that a reply leaves out. */
  details?: string[];
  /** Remarks for a terminal alone. */
  hints?: string[];
  /** Shown only when nothing fails. */
  advice?: Finding[];
  /** Runs that a complete plan has, and this one leaves out. */
  unrun?: Report["unrun"];
  /** Only the plan of a quick check has it. */
  quick?: QuickCuts;
  /** Even a quick check tests each patch. */
  eachPatch?: boolean;
  /** The scripts that were asked for by name. No others run, at any patch. */
  only?: string[];
}

/** A series that is applied, with what is to be run on it. */
export interface PlannedSeries {
  submission: Submission;
  applied: Applied;
  timeline: Timeline;
  /** Null when the series is only to be linted. */
  plan: Plan | null;
}
