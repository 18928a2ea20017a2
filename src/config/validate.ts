import { closest } from "fastest-levenshtein";
import { z } from "zod";
import { InputError } from "../util/errors.js";

/** An object that refuses unknown keys, and names the nearest right one. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  return z.strictObject(shape, {
    error: (issue) => {
      if (issue.code !== "unrecognized_keys") return undefined;
      const [key = ""] = issue.keys;
      return `has an unknown key "${key}"; the nearest right one is "${closest(key, Object.keys(shape))}"`;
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

function describe(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === "invalid_type") {
    const names: Record<string, string> = { array: "a list", object: "a mapping", record: "a mapping" };
    const wanted = names[issue.expected] ?? `a ${issue.expected}`;
    return issue.input === undefined ? "is missing" : `must be ${wanted}`;
  }
  if (issue.code === "invalid_value") return `must be one of: ${issue.values.join(", ")}`;
  return undefined;
}

/** Checks what was read from `file`, and says in one sentence what is wrong with it. */
export function validate<Schema extends z.ZodType>(
  schema: Schema,
  data: unknown,
  file: string,
): z.output<Schema> {
  const result = schema.safeParse(data, { error: describe });
  if (result.success) return result.data;
  const { issues } = result.error;
  // A misspelt key also shows up as a missing one; the misspelling is the cause.
  const issue = issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0];
  const where = issue?.path.length ? `${file}: ${issue.path.join(".")}` : file;
  const message = issue?.message ?? "is not valid";
  throw new InputError(/^[A-Z]/.test(message) ? `${where}: ${message}` : `${where} ${message}`);
}
