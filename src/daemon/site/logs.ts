import { constants, existsSync } from "node:fs";
import { open } from "node:fs/promises";
import { join, resolve } from "node:path";
import { Readable } from "node:stream";
import { plainText } from "../../report/escape-controls.js";
import type { Report } from "../../report/types.js";

const STAGES = ["build", "lint"] as const;
export type Stage = (typeof STAGES)[number];

/** The stages' logs of an `error` would tell its cause, which is for the operator. */
function publicStages({ verdict }: Report): readonly Stage[] {
  return verdict === "error" ? [] : STAGES;
}

/** The stages that have a log. Null when the check's logs are gone, those of its runs too. */
export function keptLogs(directory: string, report: Report): Stage[] | null {
  if (!existsSync(directory)) return null;
  return publicStages(report).filter((stage) => existsSync(join(directory, `${stage}.log`)));
}

/** The file for the last part of a log's address: a stage's name, or a run's number. */
export function logFile(report: Report, name: string): string | null {
  if (publicStages(report).some((stage) => stage === name)) return `${name}.log`;
  return report.runs[Number(name) - 1]?.log ?? null;
}

async function* escaped(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const piece of pieces) yield plainText(piece);
}

/** A log with its terminal escapes spelt out, as `curl` would hand them to a terminal. Null if it is gone. */
export async function openLog(directory: string, name: string): Promise<Readable | null> {
  const path = resolve(directory, name);
  if (!path.startsWith(`${directory}/`)) return null;
  const file = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW).catch(() => null);
  if (!file) return null;
  const stream = file.createReadStream({ encoding: "utf8" });
  return Readable.from(escaped(stream), { objectMode: false }).on("close", () => stream.destroy());
}
