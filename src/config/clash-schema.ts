import { z } from "zod";
import { duration } from "./units.js";
import { section } from "./validate.js";

export const profileClashes = section({
  /** The branches into which a series is merged on trial, the most stable first. */
  branches: z.array(z.string()).default([]),
  /** Notes that give each applied commit's Message-ID. */
  notes: z
    .string()
    .regex(/^refs\/notes\/[\w/-]+$/, "must be a ref below refs/notes/")
    .optional(),
  /** Files with sorted lists, one entry a line, in which a conflict may be trivial. */
  lists: z.array(z.string()).default([]),
  /** Files in which a conflict does not stand in the way of building and testing. */
  prose: z.array(z.string()).default([]),
  /** The CI jobs that run on a trial merge too. */
  ciJobs: z.array(z.string()).default([]),
  /** The sanitizers' variants that do; by default all. */
  variants: z.array(z.string()).optional(),
}).prefault({});

export const configClashes = section({
  enabled: z.boolean().default(true),
  /** How long other scripts may start on a trial merge, after the series' own. */
  budget: duration.prefault("30s"),
  /** For the whole stage, with its builds and the search for the other topic. */
  limit: duration.prefault("15m"),
}).prefault({});
