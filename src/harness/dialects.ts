import type { Profile } from "../config/profile-schema.js";
import { tap } from "./tap.js";
import type { Dialect } from "./types.js";

export const DIALECTS: Record<Profile["suite"]["dialect"], Dialect> = { tap };
