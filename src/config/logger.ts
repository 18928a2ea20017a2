import { type Logger, pino } from "pino";
import type { Secrets } from "./secrets.js";

/** What JSON leaves as it is and a terminal acts on: C1 controls, line separators, marks that reorder text. */
const UNESCAPED = /[\u007f-\u009f\u2028-\u202e\u2066-\u2069]/g;

export function escapeControls(json: string): string {
  return json.replace(
    UNESCAPED,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** One JSON object a line, with every known secret masked. */
export function createLog(level: string, secrets: Secrets, write: (line: string) => void): Logger {
  return pino(
    {
      level,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (name) => ({ level: name }) },
    },
    { write: (line) => write(escapeControls(secrets.redact(line))) },
  );
}
