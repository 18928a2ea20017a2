import { z } from "zod";
import { byProductsSchema } from "../run/harness/by-products.js";
import type { Frame, Leak, Problem, ScriptResult, TestCase } from "../run/harness/types.js";
import { BotError } from "../util/errors.js";

export const MAX_REPLY_LENGTH = 128 * 2 ** 20;
export const MAX_REASON_LENGTH = 1000;

/** The compiler insists on a schema for each field, so that none is dropped on its way. */
type Fields<Type> = { [Key in keyof Required<Type>]: z.ZodType<Type[Key]> };

const testNumber = z.number().nonnegative();

const caseSchema = z.object({
  number: testNumber,
  title: z.string(),
  outcome: z.enum(["pass", "fail", "skip", "broken", "fixed"]),
  reason: z.string().optional(),
  excerpt: z.string().optional(),
} satisfies Fields<TestCase>);

const problemSchema = z.object({
  kind: z.enum(["timeout", "limit", "killed", "signal", "incomplete", "status", "vanished"]),
  text: z.string(),
  test: z.object({ number: testNumber, title: z.string() }).nullable(),
  excerpt: z.string(),
  visible: z.boolean(),
} satisfies Fields<Problem>);

const frameSchema = z.object({
  name: z.string(),
  file: z.string(),
  line: z.number().nonnegative(),
} satisfies Fields<Frame>);
const leakSchema = z.object({ frames: z.array(frameSchema) } satisfies Fields<Leak>);

const resultSchema = z.object({
  cases: z.array(caseSchema),
  problem: problemSchema.nullable(),
  skippedRest: z.string().nullable(),
  seconds: z.number().nonnegative(),
  isPartial: z.boolean().optional(),
  leaks: z.array(leakSchema).optional(),
  byProducts: byProductsSchema.optional(),
} satisfies Fields<ScriptResult>);

const printed = z.object({ output: z.string(), stopped: z.string().nullable() });

/** Each has the `kind` of its operation. */
const answerSchema = z.discriminatedUnion("kind", [
  z.object({ kind: z.literal("build"), failure: printed.nullable() }),
  z.object({ kind: z.literal("command"), ran: printed.extend({ status: z.int() }) }),
  z.object({ kind: z.literal("script"), result: resultSchema, log: z.string().nullable() }),
]);
export type Answer = z.output<typeof answerSchema>;

const replySchema = z.discriminatedUnion("kind", [
  /** To the shard's operation number `index`, on the tree that the worker found its commit to have. */
  z.object({ kind: z.literal("answer"), index: z.int().min(0), treeId: z.string(), answer: answerSchema }),
  /** The operations that have no answer yet are the coordinator's again. */
  z.object({ kind: z.literal("returned") }),
  z.object({ kind: z.literal("trouble"), reason: z.string().max(MAX_REASON_LENGTH) }),
]);
export type Reply = z.output<typeof replySchema>;

/** Undefined for what is no JSON, which no schema accepts. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    return undefined;
  }
}

export function parseReply(text: string): Reply {
  if (text.length > MAX_REPLY_LENGTH) throw new BotError("its reply is too long");
  const { data, error } = replySchema.safeParse(parseJson(text));
  if (data) return data;
  throw new BotError(`its reply is malformed (at ${error.issues[0]?.path.join(".") || "the start"})`);
}
