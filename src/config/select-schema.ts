import { z } from "zod";
import { section } from "./validate.js";

/** A profile's `select` key. */
export const selectSchema = section({
  libraries: z.array(z.string()).default([]),
}).prefault({});
