import { z } from "zod";
import { section } from "./validate.js";

const switches = z.record(z.string(), z.boolean()).default({});

/** A profile's `review` key. */
export const profileReview = section({ rules: switches }).prefault({});
/** The configuration's `review` key. */
export const configReview = section({ rules: switches }).prefault({});
