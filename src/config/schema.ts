import { z } from "zod";
import { configCiJobs } from "./ci-job-schema.js";
import { configClashes } from "./clash-schema.js";
import { configIndex } from "./coverage-schema.js";
import { forgeShape } from "./forge-schema.js";
import { matrixSchema } from "./profile-schema.js";
import { configReview } from "./review-schema.js";
import { serviceShape } from "./service-schema.js";
import { duration, size } from "./units.js";
import { section } from "./validate.js";
import { workersSchema } from "./workers-schema.js";

/** Node's timers cannot wait longer. */
const timeLimit = duration.refine((milliseconds) => milliseconds < 2 ** 31, "must be at most 24d");

const limitsSchema = section({
  script: timeLimit.prefault("5m"),
  build: timeLimit.prefault("15m"),
  series: timeLimit.prefault("60m"),
  memory: size
    .refine((bytes) => bytes >= 2 ** 24, "must be at least 16M, or no program starts")
    .prefault("4G"),
  disk: size.prefault("2G"),
  output: size.prefault("64M"),
  processes: z.int().min(16).default(512),
  warmBuilds: z.int().min(1).default(16),
}).prefault({});

export const configSchema = section({
  profile: z.string().optional(),
  state: z.string().optional(),
  jobs: z.int().min(1).optional(),
  budget: duration.optional(),
  /** Unless it is set, only the sendemail hook makes quick checks. */
  quick: z.boolean().optional(),
  /** Even a complete check runs only the scripts named for code of which no index knows. */
  trustNames: z.boolean().default(false),
  repo: section({ url: z.string().optional(), branches: z.array(z.string()).min(1).optional() }).prefault({}),
  trigger: section({ paths: z.array(z.string()).optional() }).prefault({}),
  matrix: matrixSchema,
  limits: limitsSchema,
  sandbox: section({
    /** More directories to show read-only; the `bin` of each joins the PATH. */
    toolchain: z.array(z.string()).default([]),
  }).prefault({}),
  review: configReview,
  ciJobs: configCiJobs,
  clashes: configClashes,
  index: configIndex,
  workers: workersSchema,
  ...serviceShape,
  ...forgeShape,
});

export type Config = z.output<typeof configSchema>;
export type Limits = Config["limits"];
