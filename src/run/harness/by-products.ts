import { z } from "zod";

/** The number of a test in its run. */
const test = z.int().nonnegative();

const complaintSchema = z.object({
  test,
  /** The line that was printed. */
  text: z.string(),
  /** The command of the test's body that was running, as it is written there. */
  statement: z.string(),
});

/** `test` is the last one before it, or 0. */
const straySchema = z.object({ test, text: z.string() });

/** `seconds` are those of work and of sleep, and not of waiting for a core. `bytes` is how far the disk filled up. */
const costSchema = z.object({ test, seconds: z.number(), bytes: z.number() });

/** What a traced run shows besides its results. Nothing here makes it fail. */
export const byProductsSchema = z.object({
  /** What the shell and the programs had to say of errors, in tests that passed. */
  complaints: z.array(complaintSchema),
  /** Lines among the results that are none. */
  strays: z.array(straySchema),
  /** Tests that are over in a moment have no entry. */
  costs: z.array(costSchema),
  /** The processor time of the whole run; 0 where that cannot be measured. */
  processorSeconds: z.number(),
});

export type ByProducts = z.output<typeof byProductsSchema>;
export type Complaint = z.output<typeof complaintSchema>;
export type Stray = z.output<typeof straySchema>;
export type TestCost = z.output<typeof costSchema>;
