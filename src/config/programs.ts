import { basename, dirname, resolve } from "node:path";
import { z } from "zod";
import { shellQuote } from "../util/shell.js";
import { readText } from "./yaml-file.js";

const referenceSchema = z.strictObject({ program: z.string(), with: z.array(z.string()).default([]) });

/**
 * Replaces each `{ program: a.sh, with: [b.pl] }` of a profile's file by the text of a.sh, in which `$b_pl` is the
 * text of b.pl. A profile so stays plain data, which can go to a worker, into a sandbox and into a cache's key.
 */
export function withPrograms(data: unknown, file: string): unknown {
  if (Array.isArray(data)) return data.map((item) => withPrograms(item, file));
  if (typeof data !== "object" || data === null) return data;
  const reference = "program" in data ? referenceSchema.safeParse(data).data : undefined;
  if (!reference) {
    return Object.fromEntries(Object.entries(data).map(([key, value]) => [key, withPrograms(value, file)]));
  }
  const textOf = (name: string): string => readText(resolve(dirname(file), name));
  const variables = reference.with.map(
    (name) => `${basename(name).replace(/\W/g, "_")}=${shellQuote(textOf(name))}\n`,
  );
  return variables.join("") + textOf(reference.program);
}
