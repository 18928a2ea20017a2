import { z } from "zod";
import { section } from "./validate.js";

export const profileClashes = section({
  /** The branches into which a series is merged on trial, the most stable first. */
  branches: z.array(z.string()).default([]),
}).prefault({});

export const configClashes = section({ enabled: z.boolean().default(true) }).prefault({});
