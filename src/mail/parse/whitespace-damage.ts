import type { Bytes } from "./bytes.js";
import { NO_BREAK_DAMAGE } from "./damage.js";

const TAB_DAMAGE = "tabs were turned into spaces";

/** The others may also be a clean-up in a version of the file that we have not seen. */
export const DAMAGE_ON_ANY_BASE = [NO_BREAK_DAMAGE, TAB_DAMAGE];

function squeeze(line: Bytes): Bytes {
  return line.replace(/(?:\xc2?\xa0|[ \t\r])+/g, "");
}

/**
 * What a mail client did to the whitespace of a hunk that does not apply to `file`, as a clause.
 * Null unless whitespace alone is in the way, and in a manner that clients are known for.
 * `hunk` is its lines with their signs.
 */
export function findWhitespaceDamage(hunk: readonly Bytes[], file: Bytes): string | null {
  const lines = file.split("\n");
  const present = new Set(lines);
  const originals = new Map(lines.map((line) => [squeeze(line), line]));
  const expected = hunk.filter((line) => /^[- ]/.test(line)).map((line) => line.slice(1));
  const absent = expected.filter((line) => !present.has(line));
  if (absent.length === 0 || !absent.every((line) => originals.has(squeeze(line)))) return null;
  const original = (line: Bytes): Bytes => originals.get(squeeze(line)) ?? "";
  if (absent.some((line) => line.includes("\xa0") && !original(line).includes("\xa0"))) {
    return NO_BREAK_DAMAGE;
  }
  if (absent.every((line) => present.has(`${line}\r`)))
    return "the carriage returns of its lines were removed";
  if (!hunk.some((line) => line.includes("\t")) && absent.some((line) => original(line).includes("\t"))) {
    return TAB_DAMAGE;
  }
  if (absent.every((line) => original(line).startsWith(line)))
    return "spaces at the ends of lines were removed";
  const unchanged = hunk.filter((line) => line.startsWith(" "));
  const stuffed = unchanged.every((line) => line.startsWith("  ") && present.has(line.slice(2)));
  return stuffed && unchanged.length > 0
    ? "a space was put before unchanged lines, as for format=flowed"
    : null;
}
