import { z } from "zod";
import { section } from "./validate.js";

/** The configuration's keys for GitHub and Patchwork. */
export const forgeShape = {
  github: section({
    apiUrl: z.url().default("https://api.github.com"),
    repos: z.array(z.string()).default([]),
    tokenEnv: z.string().optional(),
  }).prefault({}),
};
