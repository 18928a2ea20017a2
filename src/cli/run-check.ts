import { type Command, InvalidArgumentError, Option } from "commander";
import type { PlannedSeries } from "../check/plan.js";
import type { CheckOptions } from "../check/types.js";
import { loadSettings, type SettingFlags, type Settings } from "../config/settings.js";
import { parseDuration } from "../config/units.js";
import type { Submission } from "../repo/types.js";
import { isFault } from "../report/finding.js";
import type { RenderOptions } from "../report/options.js";
import { FORMATS, type Format, render } from "../report/render.js";
import type { Report, Verdict } from "../report/types.js";
import { BotError, InputError, messageOf } from "../util/errors.js";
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
  only?: string[];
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
  /** The user is sending this mail. */
  isOwn?: boolean;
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

function asList(text: string): string[] {
  const names = text.split(",").map((name) => name.trim());
  if (names.includes("")) throw new InvalidArgumentError("Write names with a comma between them.");
  return names;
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
    .option("--matrix <a,b>", "the variants to run", asList)
    .option(
      "--only <script,...>",
      "run these scripts and no others: t1234, a name or a path",
      (text, before?: string[]) => [...(before ?? []), ...asList(text)],
    )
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

export interface RunControls {
  signal: AbortSignal;
  progress: Progress;
}

/** Runs `action` with a signal that Ctrl-C aborts, so that it can clean up. */
export async function withAbort<T>(
  action: (signal: AbortSignal) => Promise<T>,
  whenAborted = "the check was cancelled",
): Promise<T> {
  const stop = new AbortController();
  const abort = (): void => stop.abort(new BotError(whenAborted));
  const signals = ["SIGINT", "SIGTERM", "SIGHUP"] as const;
  for (const name of signals) process.on(name, abort);
  try {
    return await action(stop.signal);
  } catch (error) {
    throw stop.signal.reason ?? error;
  } finally {
    for (const name of signals) process.off(name, abort);
  }
}

/** The same, with live progress until it ends or calls `endProgress`. */
export function withProgressAndAbort<T>(
  action: (controls: RunControls & { endProgress(): void }) => Promise<T>,
  whenAborted?: string,
): Promise<T> {
  return withAbort(async (signal) => {
    const { progress, close } = await createProgress(process.stderr);
    return action({ signal, progress, endProgress: close }).finally(close);
  }, whenAborted);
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
  /** Absent when the check did not get that far. */
  planned?: PlannedSeries;
}

/** A file of mail may be anybody's. */
function ownerOf(submission: Submission): string | undefined {
  return submission.kind === "range" ? LOCAL_OWNER : undefined;
}

export async function checkSubmission(
  submission: Submission,
  { settings, signal, progress, fresh }: Lookup,
  options: CheckOptions,
): Promise<Checked> {
  const { check } = await import("../check/check.js");
  const { openMirror } = await import("../repo/mirror/open-mirror.js");
  const mirror = await openMirror(settings, { signal, progress });
  const context = { settings, mirror, signal, progress, openExecutor, owner: ownerOf(submission), fresh };
  let planned: PlannedSeries | undefined;
  const report = await check(submission, context, {
    ...options,
    isOwn: options.isOwn ?? submission.kind === "range",
    onPlanned: (series) => {
      planned = series;
    },
  });
  return { settings, submission, report, planned };
}

/** Loads the later stages while the earlier ones wait for git. Whoever needs one hears of any trouble with it. */
async function loadAhead({ command }: CheckOptions): Promise<void> {
  await import("../check/check.js").catch(() => {});
  if (command !== "plan")
    await Promise.allSettled([import("../check/run-series.js"), import("../run/local-executor.js")]);
}

export async function checkTargets(
  targets: string[],
  lookup: Lookup,
  options: CheckOptions,
): Promise<Checked> {
  const { guessProject } = await import("../check/project/choose-profile.js");
  const { loadTargets } = await import("./targets/load-targets.js");
  void loadAhead(options);
  const settings = await guessProject(lookup.settings, lookup);
  const { submission, local } = await loadTargets(targets, { ...lookup, settings });
  if (options.noSandbox && !local) {
    throw new InputError("--no-sandbox is for your own commits and files, not for what others have sent");
  }
  return checkSubmission(submission, { ...lookup, settings }, options);
}

function valuedFlags(flags: PipelineFlags, names: (keyof PipelineFlags)[]): string[] {
  return names.flatMap((name) => (flags[name] === undefined ? [] : [`--${name}`, String(flags[name])]));
}

/** The command for a complete check of the same series on the same base, with the same settings. */
function fullCheckCommand(command: Report["command"], targets: string[], flags: PipelineFlags): string {
  const valued = valuedFlags(flags, ["config", "profile", "repo", "state", "mbox", "base", "matrix"]);
  const switches = (["latest", "dirty"] as const).flatMap((name) => (flags[name] ? `--${name}` : []));
  const words = [...valued, ...switches, ...(flags.sandbox ? [] : ["--no-sandbox"]), ...targets];
  const start = `bot ${command === "lint" ? "lint" : "check"} --no-quick`;
  const whole = [start, ...words.map(shellQuote)].join(" ");
  return whole.length <= MAX_COMMAND_LENGTH ? whole : `${start} ...`;
}

export function checkOptions(command: Report["command"], flags: PipelineFlags): CheckOptions {
  const { base, matrix, only, budget, all, quick, stress, isOwn, logs: logDir } = flags;
  if (quick && all) throw new InputError("--quick leaves scripts out and --all runs them all; give only one");
  if (only && all) throw new InputError("--only names the scripts and --all runs them all; give only one");
  if (only && command === "lint") throw new InputError("--only names test scripts, and lint runs none");
  return {
    command,
    base,
    matrix,
    only,
    budget,
    all,
    quick,
    stress,
    isOwn,
    logDir,
    noSandbox: !flags.sandbox,
  };
}

/** Notes the failed runs for `bot shell`, and gives that command if there are any. A check with no verdict notes nothing. */
async function offerShell(
  { settings, submission, report, planned }: Checked,
  flags: PipelineFlags,
): Promise<string | undefined> {
  if (report.command !== "check" || report.verdict === "error") return undefined;
  const { failedRuns, saveLastCheck } = await import("./shell/last-check.js");
  const failures = planned ? failedRuns(report, planned) : [];
  const { config, profile, repo, jobs } = flags;
  await saveLastCheck(settings.state, {
    cwd: process.cwd(),
    flags: { config, profile, repo, jobs },
    owner: ownerOf(submission),
    title: report.series.title,
    base: report.base?.commit ?? "",
    start: planned?.applied.start ?? "",
    failures,
  });
  const isAtFault = report.findings.some((found) => found.kind === "test" && isFault(found));
  if (!isAtFault || failures.length === 0 || !flags.sandbox) return undefined;
  return ["bot", "shell", ...valuedFlags(flags, ["config", "state"])].map(shellQuote).join(" ");
}

export async function present(checked: Checked, targets: string[], flags: PipelineFlags): Promise<void> {
  const { report, settings } = checked;
  const fullCheck = fullCheckCommand(report.command, targets, flags);
  // A full disk must not cost the report.
  const shell = await offerShell(checked, flags).catch((error: unknown) => {
    process.stderr.write(`bot: "bot shell" will not know of this check: ${messageOf(error)}\n`);
    return undefined;
  });
  printReport(report, flags.format, { verbose: flags.verbose, fullCheck, shell });
  if (report.command === "check" && report.runs.length > 0) {
    const { hintAtIndex } = await import("./terminal/index-hint.js");
    await hintAtIndex(settings, process.stderr);
  }
}

/** Takes targets to a printed report and an exit code. */
export async function runPipeline(
  command: Report["command"],
  targets: string[],
  flags: PipelineFlags,
  settings = loadSettings(flags),
): Promise<Checked> {
  const { mbox, latest, dirty, fresh } = flags;
  const options = checkOptions(command, flags);
  const checked = await withProgressAndAbort(({ signal, progress }) =>
    checkTargets(targets, { settings, mbox, latest, dirty, fresh, signal, progress }, options),
  );
  await present(checked, targets, flags);
  process.exitCode = EXIT_CODES[checked.report.verdict];
  return checked;
}
