import { z } from "zod";
import { section } from "./validate.js";

/** The configuration's `workers` key. */
export const workersSchema = section({ redis: z.url() }).optional();
