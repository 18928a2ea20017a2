import { z } from "zod";
import { section } from "./validate.js";

/** The configuration's keys for the list and the daemon. */
export const serviceShape = {
  list: section({
    address: z.string().optional(),
    id: z.string().optional(),
    archive: z.url().optional(),
    auth: z.enum(["dkim", "header", "none"]).default("dkim"),
  }).prefault({}),
};
