import { constants, existsSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { join, resolve } from "node:path";
import { Readable } from "node:stream";
import { plainText } from "../../report/escape-controls.js";
import type { Finding, Report, Run } from "../../report/types.js";

const STAGES = ["build", "lint"] as const;
export type Stage = (typeof STAGES)[number];

export interface Log {
  /** Its name in the check's log directory. */
  file: string;
  stage?: Stage;
  run?: Run;
  /** The failure that it shows. */
  finding?: Finding | undefined;
}

/** The stages' logs of an `error` would tell its cause, which is for the operator. */
function publicStages({ verdict }: Report): readonly Stage[] {
  return verdict === "error" ? [] : STAGES;
}

/** The stages that have a log. Null when the check's logs are gone, those of its runs too. */
export function keptLogs(directory: string, report: Report): Stage[] | null {
  if (!existsSync(directory)) return null;
  return publicStages(report).filter((stage) => existsSync(join(directory, `${stage}.log`)));
}

function stageLog(report: Report, name: string): Log | null {
  const stage = publicStages(report).find((one) => one === name);
  return stage ? { file: `${stage}.log`, stage } : null;
}

/** A test's failure has the log of its very run or none: another run of the script may not show it. */
export function logOfFinding(report: Report, finding: Finding): Log | null {
  const stage = STAGES.find((one) => finding.log === `${one}.log`);
  if (finding.log !== undefined && !stage) return { file: finding.log, finding };
  const log = stageLog(report, stage ?? finding.kind);
  return log && { ...log, finding };
}

function failsIn({ script, variant }: Run, { kind, mended, variants, ...found }: Finding): boolean {
  return kind === "test" && !mended && found.script === script && variants.includes(variant);
}

/** The log for the last part of an address: a stage's name, a run's number, or "finding-" and its number. */
export function logNamed(report: Report, name: string): Log | null {
  const [, ofFinding, number] = /^(finding-)?([1-9]\d*)$/.exec(name) ?? [];
  if (number === undefined) return stageLog(report, name);
  if (ofFinding) {
    const finding = report.findings[Number(number) - 1];
    return finding ? logOfFinding(report, finding) : null;
  }
  const run = report.runs[Number(number) - 1];
  if (!run?.log) return null;
  return { file: run.log, run, finding: report.findings.find((found) => failsIn(run, found)) };
}

/** Null if it is gone. */
export async function openLog(directory: string, { file }: Log): Promise<FileHandle | null> {
  const path = resolve(directory, file);
  if (!path.startsWith(`${directory}/`)) return null;
  return open(path, constants.O_RDONLY | constants.O_NOFOLLOW).catch(() => null);
}

async function* escaped(pieces: AsyncIterable<string>): AsyncGenerator<string> {
  for await (const piece of pieces) yield plainText(piece);
}

/** A log with its terminal escapes spelt out, as `curl` would hand them to a terminal. It closes the file. */
export function logAsText(file: FileHandle): Readable {
  const stream = file.createReadStream({ encoding: "utf8" });
  return Readable.from(escaped(stream), { objectMode: false }).on("close", () => stream.destroy());
}
