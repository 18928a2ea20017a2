import { z } from "zod";
import { pattern } from "./validate.js";

export const words = z.array(z.string()).default([]);

export const environment = z
  .record(
    z.string().regex(/^[A-Za-z_]\w*$/),
    z.union([z.string(), z.number(), z.boolean()], "must be a string").transform(String),
    { error: (issue) => (issue.code === "invalid_key" ? "is not a variable's name" : undefined) },
  )
  .default({});

/** A change to one of `files`, narrowed by what the changed lines say. */
export const triggerShape = {
  files: z.array(z.string()),
  /** An added line matches. */
  adds: pattern.optional(),
  /** The function, test or `#if` around a changed line matches. */
  near: pattern.optional(),
};

export type Trigger = z.output<z.ZodObject<typeof triggerShape>>;
