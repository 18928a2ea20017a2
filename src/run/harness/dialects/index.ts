import type { Profile } from "../../../config/profile-schema.js";
import { explainer } from "../plain-log.js";
import type { Dialect } from "../types.js";
import { automake } from "./automake.js";
import { classic } from "./classic.js";
import { notmuch } from "./notmuch.js";
import { tap } from "./tap.js";

const explain = explainer({
  failure: (number) => `not ok ${number} - `,
  end: /^((not )?ok \d+ |1\.\.\d+)/,
  quote: /^#\t/,
});

export const DIALECTS: Record<Profile["suite"]["dialect"], Dialect> = {
  tap: { ...tap, explain },
  classic,
  notmuch,
  automake,
};
