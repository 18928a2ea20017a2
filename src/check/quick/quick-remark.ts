import type { Report } from "../../report/types.js";
import { shellQuote } from "../../util/shell.js";

/** A longer command is no help in a report. */
const MAX_COMMAND_LENGTH = 240;

/** Says that the check was a quick one, and how to get the rest. `typed` names the series on a command line. */
export function quickRemark({ command, series }: Report, typed?: string[]): string {
  const id = series.cover ?? series.patches[0]?.messageId;
  const words = typed ?? (id ? [id] : null);
  const start = `bot ${command === "lint" ? "lint" : "check"} --no-quick`;
  const whole = words && [start, ...words.map(shellQuote)].join(" ");
  const how = whole && whole.length <= MAX_COMMAND_LENGTH ? `: ${whole}` : ` "${start}" on the same patches.`;
  const skipsPatches = command !== "lint" && series.patches.length > 1;
  const gap = skipsPatches ? ", which builds and tests earlier patches only to place a failure" : "";
  return `This is a quick check${gap}. For the rest, run${how}`;
}
