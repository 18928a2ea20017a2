import { z } from "zod";
import { section } from "./validate.js";

/** What the project's CI does beside building and running the tests, by name. */
export const profileCiJobs = z.record(z.string(), section({})).default({});

/** Switches a CI job, or a variant that stands for one, on or off by its name. */
export const configCiJobs = z.record(z.string(), z.boolean()).default({});
