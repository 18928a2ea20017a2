import { closest } from "fastest-levenshtein";
import { z } from "zod";
import { InputError } from "../util/errors.js";

const MAX_ERRORS = 20;

/** An object that refuses unknown keys, and names the nearest right one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== "unrecognized_keys") return undefined;
      const nearest = (key: string): string => closest(key, Object.keys(shape));
      return issue.keys
        .map((key) => `has an unknown key "${key}"; the nearest right one is "${nearest(key)}"`)
        .join(". It ");
    },
  });
}

/** A regular expression, kept as text so that the configuration stays plain data. */
export const pattern = z.string().refine((source) => {
  try {
    return Boolean(new RegExp(source));
  } catch {
    return false;
  }
}, "must be a regular expression");

const TYPE_NAMES: Record<string, string> = {
  array: "a list",
  object: "a mapping",
  record: "a mapping",
  int: "a whole number",
  boolean: "true or false",
};

function describeType(expected: string, input: unknown): string {
  if (input === undefined) return "is missing";
  const wanted = `must be ${TYPE_NAMES[expected] ?? `a ${expected}`}`;
  if (input === null) return `${wanted}, but has no value`;
  if (expected === "string" && typeof input !== "object") return `${wanted}; put it in quotes`;
  const isQuoted = expected === "number" && typeof input === "string" && /^\d+$/.test(input);
  return isQuoted ? `${wanted}, without quotes` : wanted;
}

function describe(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "invalid_type") return describeType(issue.expected, issue.input);
  if (issue.code === "invalid_value") return `must be one of: ${issue.values.join(", ")}`;
  return undefined;
}

/** Checks what was read from `file`, and says all that is wrong with it, a sentence a line. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  data: unknown,
  file: string,
): z.output<Schema> {
  const result = schema.safeParse(data, { error: describe });
  if (result.success) return result.data;
  const { issues } = result.error;
  const misspelt = issues
    .filter(({ code }) => code === "unrecognized_keys")
    .map(({ path }) => path.join("."));
  const sentences = issues
    // A misspelt key also shows up as a missing one; the misspelling is the cause.
    .filter(
      ({ message, path }) =>
        !message.startsWith("is missing") || !misspelt.includes(path.slice(0, -1).join(".")),
    )
    .map(({ message, path }) => {
      const where = path.length > 0 ? `${file}: ${path.join(".")}` : file;
      return /^[A-Z]/.test(message) ? `${where}: ${message}` : `${where} ${message}`;
    });
  throw new InputError([...new Set(sentences)].slice(0, MAX_ERRORS).join("\n"));
}
