import { z } from "zod";
import { duration } from "./units.js";
import { section } from "./validate.js";

const apiUrl = z
  .url({ protocol: /^https?$/, error: "must be an http or https URL" })
  .transform((url) => url.replace(/\/+$/, ""));
const slug = z
  .string()
  .regex(/^\w+(-\w+)*$/, "must be letters, digits and single hyphens")
  .max(100);
const either = (...values: unknown[]): boolean => values.some((value) => value !== undefined);

const githubSchema = section({
  apiUrl: apiUrl.default("https://api.github.com"),
  repos: z.array(z.string().regex(/^[\w-]+\/[\w.-]+$/, "must be owner/name")).default([]),
  tokenEnv: z.string().optional(),
  tokenFile: z.string().optional(),
  /** The token's account, for a token that may not ask GitHub who it is. */
  login: z.string().optional(),
  app: section({ id: z.int().min(1), keyEnv: z.string().optional(), keyFile: z.string().optional() })
    .refine(({ keyEnv, keyFile }) => either(keyEnv, keyFile), "needs keyEnv or keyFile")
    .optional(),
  /** Off, only the results of mailed series are posted. */
  watch: z.boolean().default(true),
  poll: duration.prefault("1m"),
  /** The least time between two writes. GitHub asks for a second. */
  writePause: duration.prefault("1s"),
  /** Logins whose pull requests are left alone. */
  exclude: z.array(z.string().regex(/^\w[\w-]*(\[bot\])?$/, "must be a login, without the @")).default([]),
  webhookSecretEnv: z.string().optional(),
  webhookSecretFile: z.string().optional(),
  checkName: slug.default("patchtap"),
}).refine(
  ({ app, tokenEnv, tokenFile }) => app === undefined || !either(tokenEnv, tokenFile),
  "has both a token and an app; keep one",
);

const patchworkSchema = section({
  /** The site, without /api. */
  url: apiUrl,
  project: z.string().min(1),
  tokenEnv: z.string().optional(),
  tokenFile: z.string().optional(),
  context: slug.default("patchtap"),
}).refine(({ tokenEnv, tokenFile }) => either(tokenEnv, tokenFile), "needs tokenEnv or tokenFile");

/** The configuration's keys for GitHub and Patchwork. */
export const forgeShape = {
  github: githubSchema.prefault({}),
  patchwork: patchworkSchema.optional(),
};

export type GitHubConfig = z.output<typeof githubSchema>;
export type PatchworkConfig = z.output<typeof patchworkSchema>;
