import { UNSAFE } from "../escape-controls.js";
import type { Report } from "../types.js";

/** JSON lets some characters through that a terminal obeys; escaped, they parse to the same text. */
export function renderJson(report: Report): string {
  const escaped = (character: string): string =>
    character.replace(/[\s\S]/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, "0")}`);
  return `${JSON.stringify(report, null, 2).replace(UNSAFE, escaped)}\n`;
}
