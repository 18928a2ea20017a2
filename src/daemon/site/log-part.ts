import type { FileHandle } from "node:fs/promises";
import type { Finding } from "../../report/types.js";
import { fileName } from "../../report/words.js";

/** A page shows this much of a log, which may be hundreds of times as long. */
const PART_BYTES = 128 * 1024;
const SCAN_BYTES = 2 ** 20;
const MAX_SIGN_LENGTH = 200;

/** Whole lines of a log, unless one is longer than a part. Places are bytes. */
export interface LogPart {
  lines: string[];
  start: number;
  end: number;
  size: number;
  /** The index in `lines` of the one that shows the failure. */
  failure: number | null;
}

/** Which part is wanted. With neither end given, it is the one with the failure, else the first. */
export interface PartRequest {
  from?: number | undefined;
  to?: number | undefined;
}

/**
 * Texts that show where a failure is in a log, the best first: the header of the test's trace, its result in
 * each harness, its place, and its output. The title tells a test from those of a harness that it runs itself.
 */
function signsOf({ kind, rule, test, title, file, line, excerpt, message }: Finding): string[] {
  if (kind === "test" && test === null && rule === null) return [];
  const ofTest = [`.${test} '${title}'`, `not ok ${test} - ${title}`, `not ok ${test} `, `FAIL ${test}: `];
  const signs = [
    ...(test === null ? [] : [...ofTest, ` FAIL   ${title}`]),
    ...(test === null && line !== null ? [`${fileName(file ?? "")}:${line}:`] : []),
    excerpt?.trim().split("\n")[0],
    message,
  ];
  return signs.flatMap((sign) => sign?.slice(0, MAX_SIGN_LENGTH) || []);
}

async function read(file: FileHandle, start: number, length: number): Promise<Buffer> {
  const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(length), 0, length, start);
  return buffer.subarray(0, bytesRead);
}

/** Where the best of the signs first is. */
async function find(file: FileHandle, size: number, signs: string[]): Promise<number | null> {
  let [wanted, place]: [string[], number | null] = [signs, null];
  for (let start = 0; start < size && wanted.length > 0; start += SCAN_BYTES) {
    // With room for a sign that starts at the very end, at up to three bytes a character.
    const bytes = await read(file, start, SCAN_BYTES + 3 * MAX_SIGN_LENGTH);
    const best = wanted.find((sign) => bytes.includes(sign));
    if (best !== undefined)
      [wanted, place] = [wanted.slice(0, wanted.indexOf(best)), start + bytes.indexOf(best)];
  }
  return place;
}

export async function readLogPart(
  file: FileHandle,
  finding: Finding | undefined,
  { from, to }: PartRequest,
): Promise<LogPart> {
  const { size } = await file.stat();
  const isPlaced = from !== undefined || to !== undefined;
  // A script that dies or hangs leaves no sign, but its log ends there.
  const otherwise = finding?.kind === "test" ? size - 1 : null;
  const failure = finding && !isPlaced ? ((await find(file, size, signsOf(finding))) ?? otherwise) : null;
  const around = failure === null ? 0 : Math.min(failure - PART_BYTES / 4, size - PART_BYTES);
  const first = Math.max(
    0,
    Math.min(size, from ?? (to === undefined ? around : Math.min(to, size) - PART_BYTES)),
  );
  const last = Math.max(first, Math.min(to ?? size, size, first + PART_BYTES));
  const bytes = await read(file, first, last - first);

  // An end that was asked for is where another part meets this one. The others move to a line's end.
  const target = failure === null ? null : failure - first;
  const afterBreak = first > 0 && from === undefined ? bytes.indexOf("\n") + 1 : 0;
  const head = afterBreak > (target ?? bytes.length - 1) ? 0 : afterBreak;
  const beforeRest = last < size && last !== to ? bytes.lastIndexOf("\n") + 1 : 0;
  const tail = beforeRest > (target ?? head) ? beforeRest : bytes.length;
  const linesUpTo = (end: number): string[] => bytes.toString("utf8", head, end).split("\n");
  const lines = linesUpTo(tail);
  if (lines.at(-1) === "") lines.pop();
  const index = target === null || target < 0 ? null : linesUpTo(target).length - 1;
  return { lines, start: first + head, end: first + tail, size, failure: index };
}
