import { type Command, InvalidArgumentError, Option } from "commander";
import type { CheckOptions } from "../check/types.js";
import { loadSettings, type SettingFlags, type Settings } from "../config/settings.js";
import { parseDuration } from "../config/units.js";
import type { Submission } from "../repo/types.js";
import type { RenderOptions } from "../report/options.js";
import { FORMATS, type Format, render } from "../report/render.js";
import type { Report, Verdict } from "../report/types.js";
import { BotError, InputError } from "../util/errors.js";
import type { Progress } from "../util/progress.js";
import { shellQuote } from "../util/shell.js";
import { openExecutor } from "../workers/open-executor.js";
import { createProgress } from "./terminal/progress.js";

const EXIT_CODES: Record<Verdict, number> = { pass: 0, skipped: 0, fail: 1, error: 3 };
export const LOCAL_OWNER = "local";
/** A longer command is no help in a report. */
const MAX_COMMAND_LENGTH = 240;

export interface PipelineFlags extends SettingFlags {
  mbox?: string;
  latest?: boolean;
  dirty?: boolean;
  base?: string;
  matrix?: string[];
  budget?: number;
  all?: boolean;
  quick?: boolean;
  fresh?: boolean;
  stress?: number;
  send?: boolean;
  format: Format;
  verbose?: boolean;
  logs?: string;
  sandbox: boolean;
}

export function asDuration(text: string): number {
  const milliseconds = parseDuration(text);
  if (milliseconds === null) throw new InvalidArgumentError("Write a duration such as 90s or 10m.");
  return milliseconds;
}

function asCount(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError("Write a whole number, 1 or more.");
  return Number(text);
}

export function addSettingFlags(command: Command): Command {
  return command
    .option(
      "--repo <dir|url>",
      "the repository (default: the clone you stand in, else the profile's upstream)",
    )
    .option("--config <file>", "a configuration file")
    .option("--profile <name|file>", "the project's profile (default: recognised from the base tree)")
    .option("--state <dir>", "where the mirror and warm builds are kept (default: ~/.local/state/patchtap)")
    .option("--jobs <n>", "how many scripts run at once (default: one for each processor)", asCount);
}

export function formatOption(): Option {
  return new Option("--format <format>", "how to print the report").choices(FORMATS).default("text");
}

/** What `check`, `plan` and `lint` all take. */
export function addPipelineFlags(command: Command): Command {
  return addSettingFlags(command)
    .argument(
      "[target...]",
      "commits (a branch, a hash, -3, a range), a Message-ID, an archive or pull request URL, mail files, a directory, or - (default: the current branch)",
    )
    .option("--dirty", "also check your uncommitted changes, as a last patch")
    .option("--mbox <file>", "look the Message-ID up in this file, not in the archive")
    .option("--latest", "take the newest version of the series")
    .option("--base <rev>", "apply on this commit")
    .option("--matrix <a,b>", "the variants to run", (text) => text.split(",").map((name) => name.trim()))
    .option("--budget <time>", "after this long, start only the series' own scripts", asDuration)
    .option("--all", "run every script, not only those that the series affects")
    .option("--quick", "test the tip only, with the cheap jobs and the scripts that are likeliest to fail")
    .option("--no-quick", "make a complete check, whatever the configuration says")
    .option("--fresh", "build and run everything again, whatever earlier checks found")
    .option("--no-sandbox", "run your own commits with no protection at all")
    .option(
      "--verbose",
      "also show what a reply leaves out: every script, all advice, and all that did not run",
    )
    .addOption(formatOption());
}

interface RunControls {
  signal: AbortSignal;
  progress: Progress;
}

/** Runs `action` with live progress, and a signal that Ctrl-C aborts so that it can clean up. */
export async function withProgressAndAbort<T>(
  action: (controls: RunControls) => Promise<T>,
  whenAborted = "the check was cancelled",
): Promise<T> {
  const stop = new AbortController();
  const abort = (): void => stop.abort(new BotError(whenAborted));
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  for (const name of signals) process.on(name, abort);
  const { progress, close } = createProgress(process.stderr);
  try {
    return await action({ signal: stop.signal, progress });
  } catch (error) {
    throw stop.signal.reason ?? error;
  } finally {
    close();
    for (const name of signals) process.off(name, abort);
  }
}

export function printReport(report: Report, format: Format, options: RenderOptions = {}): void {
  const colour = process.stdout.isTTY === true && process.stdout.hasColors();
  process.stdout.write(render(report, format, { ...options, colour }));
}

interface Lookup extends RunControls {
  settings: Settings;
  mbox?: string;
  latest?: boolean;
  dirty?: boolean;
  fresh?: boolean;
}

export interface Checked {
  settings: Settings;
  submission: Submission;
  report: Report;
}

export async function checkTargets(
  targets: string[],
  lookup: Lookup,
  options: CheckOptions,
): Promise<Checked> {
  const { signal, progress } = lookup;
  const { check } = await import("../check/check.js");
  const { guessProject } = await import("../check/project/choose-profile.js");
  const { loadTargets } = await import("./targets/load-targets.js");
  const place = { cwd: process.cwd(), signal, progress };
  const settings = await guessProject(lookup.settings, place);
  const { submission, local } = await loadTargets(targets, { ...lookup, settings });
  if (options.noSandbox && !local) {
    throw new InputError("--no-sandbox is for your own commits and files, not for what others have sent");
  }
  const { openMirror } = await import("../repo/mirror/open-mirror.js");
  const mirror = await openMirror(settings, place);
  // A file of mail may be anybody's.
  const isOwn = submission.kind === "range";
  const owner = isOwn ? LOCAL_OWNER : undefined;
  const context = { settings, mirror, signal, progress, openExecutor, owner, fresh: lookup.fresh };
  const report = await check(submission, context, { ...options, isOwn });
  return { settings, submission, report };
}

/** The command for a complete check of the same series on the same base, with the same settings. */
function fullCheckCommand(command: Report["command"], targets: string[], flags: PipelineFlags): string {
  const valued = (["config", "profile", "repo", "state", "mbox", "base", "matrix"] as const).flatMap(
    (name) => (flags[name] === undefined ? [] : [`--${name}`, String(flags[name])]),
  );
  const switches = (["latest", "dirty"] as const).flatMap((name) => (flags[name] ? `--${name}` : []));
  const words = [...valued, ...switches, ...(flags.sandbox ? [] : ["--no-sandbox"]), ...targets];
  const start = `bot ${command === "lint" ? "lint" : "check"} --no-quick`;
  const whole = [start, ...words.map(shellQuote)].join(" ");
  return whole.length <= MAX_COMMAND_LENGTH ? whole : `${start} ...`;
}

/** Takes targets to a printed report and an exit code. */
export async function runPipeline(
  command: Report["command"],
  targets: string[],
  flags: PipelineFlags,
  settings = loadSettings(flags),
): Promise<Checked> {
  const { mbox, latest, dirty, base, matrix, budget, all, quick, fresh, stress, logs: logDir } = flags;
  if (quick && all) throw new InputError("--quick leaves scripts out and --all runs them all; give only one");
  const noSandbox = !flags.sandbox;
  const options: CheckOptions = { command, base, matrix, budget, all, quick, stress, logDir, noSandbox };
  const checked = await withProgressAndAbort((controls) =>
    checkTargets(targets, { settings, mbox, latest, dirty, fresh, ...controls }, options),
  );
  const fullCheck = fullCheckCommand(command, targets, flags);
  printReport(checked.report, flags.format, { verbose: flags.verbose, fullCheck });
  if (command === "check" && checked.report.runs.length > 0) {
    const { hintAtIndex } = await import("./terminal/index-hint.js");
    await hintAtIndex(checked.settings, process.stderr);
  }
  process.exitCode = EXIT_CODES[checked.report.verdict];
  return checked;
}
