import { posix } from "node:path";
import { setImmediate } from "node:timers/promises";
import type { Profile } from "../../config/profile-schema.js";
import type { Finding } from "../../report/types.js";
import { matcher } from "../../util/globs.js";
import { attempt, FILE_MILLISECONDS } from "../../util/watchdog.js";
import type { LintInput } from "../linters/linter.js";
import { SCRIPT_RULES } from "../rules/index.js";
import { missingSignOff } from "../rules/missing-sign-off.js";
import { advise, type ReviewedFile } from "./advise.js";
import { SERIES_MILLISECONDS } from "./limits.js";
import { reviewNewPaths } from "./new-paths.js";
import { describeProject, inSuite, listSuite, readHarness } from "./project.js";
import { sourceReader } from "./sourced-files.js";
import { switchedOn } from "./switches.js";
import { touchedFiles } from "./touched-files.js";
import type { Rule } from "./types.js";

export interface ReviewOptions {
  /** The configuration's `review.rules`, which outrank the profile's. */
  switches: Record<string, boolean>;
  /** What the tree's own linters said. */
  linted: Finding[];
  rfc: boolean;
}

/** Tells what a path is to the suite: null for the harness itself, and for all that is not shell. */
function roles(profile: Profile): (path: string) => ReviewedFile["role"] | null {
  const isScript = matcher(profile.suite.scripts);
  const isHarness = inSuite(profile, profile.review.harness);
  const isLibrary = inSuite(profile, profile.review.libraries);
  const isShell = matcher([posix.join(profile.suite.directory, "**/*.{sh,bash}")]);
  return (path) => {
    if (isScript(path)) return "script";
    if (isHarness(path)) return null;
    if (isLibrary(path)) return "library";
    return isShell(path) ? "other" : null;
  };
}

async function reviewScripts(input: LintInput, rules: Rule[], linted: Finding[]): Promise<Finding[]> {
  const { profile, trees, applied } = input;
  const tip = applied.patches.at(-1);
  if (!tip || rules.length === 0) return [];
  const roleOf = roles(profile);
  const files = await touchedFiles(trees, applied, (path) => roleOf(path) !== null);
  if (files.size === 0) return [];
  const suiteFiles = await listSuite(profile, trees, tip.commit);
  const harness = await readHarness(profile, trees, tip.commit, suiteFiles);
  const project = attempt(() => describeProject(harness, profile), FILE_MILLISECONDS);
  if (!project) return [];
  const sourcedBy = sourceReader(profile, trees, tip.commit, suiteFiles);
  const exempt = new Map(
    rules.map((rule) => [rule, inSuite(profile, profile.review.exempt[rule.name] ?? [])]),
  );
  const deadline = performance.now() + SERIES_MILLISECONDS;
  const findings: Finding[][] = [];
  for (const [path, touched] of files) {
    const time = Math.min(FILE_MILLISECONDS, deadline - performance.now());
    if (time <= 0) break;
    const lintedLines = linted
      .filter(({ file, mended }) => file === path && !mended)
      .map(({ line }) => line ?? 0);
    const sourced = await sourcedBy(path, touched.lines.map(({ text }) => text).join("\n"));
    const file = { ...touched, path, sourced, role: roleOf(path) ?? "other", linted: new Set(lintedLines) };
    const applicable = rules.filter((rule) => !exempt.get(rule)?.(path));
    findings.push(attempt(() => advise(file, project, applicable), time) ?? []);
    await setImmediate();
  }
  return findings.flat();
}

/** Advice on the lines that a series adds, and on its messages, in the order of its patches. */
export async function review(input: LintInput, { switches, linted, rfc }: ReviewOptions): Promise<Finding[]> {
  const isOn = switchedOn(input.profile, switches);
  const scriptRules = SCRIPT_RULES.filter(({ name }) => isOn(name));
  const onScripts = await reviewScripts(input, scriptRules, linted);
  const onPaths = await reviewNewPaths(input, isOn, linted);
  const onMessages = isOn("missing-sign-off") && !rfc ? missingSignOff(input.applied.patches) : [];
  return [...onScripts, ...onPaths, ...onMessages].sort((a, b) => (a.patch ?? 0) - (b.patch ?? 0));
}
