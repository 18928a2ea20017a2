import { z } from "zod";
import { pattern, section } from "./validate.js";

/** A profile's `linters` key. */
export const lintersSchema = z
  .record(
    z.string(),
    section({
      command: z.string(),
      /** Matches the excerpt of a script that the harness stopped for a fault that this linter reports too. */
      echo: pattern.optional(),
    }),
  )
  .default({});
