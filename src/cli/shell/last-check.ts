import { mkdir, readFile } from "node:fs/promises";
import { join, posix } from "node:path";
import type { PlannedSeries } from "../../check/plan.js";
import type { SettingFlags } from "../../config/settings.js";
import { faultsOf } from "../../report/describe-faults.js";
import type { Report } from "../../report/types.js";
import { listed } from "../../report/words.js";
import type { Task } from "../../run/executor.js";
import { distinct } from "../../util/collections.js";
import { errorCode, InputError } from "../../util/errors.js";

/** The number is that of its format. */
const FILE = "last-check-1.json";

export interface FailedRun extends Pick<Task, "commit" | "script" | "env" | "recipe"> {
  variant: string;
  /** The patch whose tree it ran on. */
  patch: number;
  test: number | null;
  title: string | null;
}

/** What `bot shell` needs of a check. */
export interface LastCheck {
  /** The settings are loaded again from these, and never stored. */
  cwd: string;
  flags: SettingFlags;
  owner?: string;
  title: string;
  base: string;
  start: string;
  /** The series' faults come first. */
  failures: FailedRun[];
}

export function failedRuns(report: Report, { applied, plan }: PlannedSeries): FailedRun[] {
  const findings = distinct([...faultsOf(report), ...report.findings]).filter(({ kind }) => kind === "test");
  return findings.flatMap(({ script, variants, mended, patch, test, title }) => {
    const at = mended ? applied.patches.find(({ number }) => number === patch) : applied.patches.at(-1);
    if (script === null || !at) return [];
    return variants
      .flatMap((name) => plan?.variants.find((variant) => variant.name === name) ?? [])
      .map(({ name, env, recipe }) => {
        return { commit: at.commit, patch: at.number, script, variant: name, env, recipe, test, title };
      });
  });
}

export async function saveLastCheck(state: string, check: LastCheck): Promise<void> {
  const { default: writeFileAtomic } = await import("write-file-atomic");
  await mkdir(state, { recursive: true, mode: 0o700 });
  await writeFileAtomic(join(state, FILE), JSON.stringify(check), { mode: 0o600, fsync: false });
}

export async function readLastCheck(state: string): Promise<LastCheck | null> {
  try {
    return JSON.parse(await readFile(join(state, FILE), "utf8"));
  } catch (error) {
    if (errorCode(error) === "ENOENT" || error instanceof SyntaxError) return null;
    throw error;
  }
}

/** `word` is a script's path, its name, or the start of that up to a dash or a dot, such as t1234. */
function isNamed(script: string, word: string): boolean {
  const [name, wanted] = [posix.basename(script), posix.basename(word)];
  return name === wanted || (name.startsWith(wanted) && "-.".includes(name.charAt(wanted.length)));
}

export function chooseFailure({ failures }: LastCheck, script?: string, variant?: string): FailedRun {
  if (failures.length === 0) throw new InputError("no test script failed in your last check");
  const ofScript = failures.filter((run) => script === undefined || isNamed(run.script, script));
  const scripts = distinct(failures.map((run) => posix.basename(run.script)));
  if (ofScript.length === 0)
    throw new InputError(`${script} did not fail in your last check; ${listed(scripts, 8)} did`);
  const found = ofScript.find((run) => variant === undefined || run.variant === variant);
  if (found) return found;
  const variants = listed(distinct(ofScript.map((run) => run.variant)), 8);
  throw new InputError(`in your last check, ${script ?? "scripts"} failed in ${variants}, not in ${variant}`);
}
