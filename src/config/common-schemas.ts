import { z } from "zod";

export const words = z.array(z.string()).default([]);

export const environment = z
  .record(
    z.string().regex(/^[A-Za-z_]\w*$/),
    z.union([z.string(), z.number(), z.boolean()], "must be a string").transform(String),
    { error: (issue) => (issue.code === "invalid_key" ? "is not a variable's name" : undefined) },
  )
  .default({});
