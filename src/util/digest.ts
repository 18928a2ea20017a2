import { createHash } from "node:crypto";

/** A short name for plain data, safe as a file name. */
export function digest(data: unknown): string {
  return createHash("sha256").update(JSON.stringify(data)).digest("hex").slice(0, 32);
}
