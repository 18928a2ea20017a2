import type { Profile } from "../../config/profile-schema.js";
import type { Trial } from "../../repo/merge/trial-merges.js";
import { finding } from "../../report/finding.js";
import { explainBuildFailure, hasCompileError } from "../../run/trees/build-errors.js";
import { type BuildFailure, inertFiles } from "../../run/trees/recipe.js";
import { BotError } from "../../util/errors.js";
import { matcher } from "../../util/globs.js";
import { reproduceBuild } from "../findings/reproduce-command.js";
import type { Variant } from "../variants.js";
import { buildBranch } from "./build-branch.js";
import { type Builder, failedTargetBuilder } from "./compile-target.js";
import { changesFile, changesLines, namesIn } from "./suspects.js";
import type { Evidence, MergeFailure, TrialContext } from "./types.js";

/** A tree that lacks one side's changes to a file that the build reads proves nothing. */
export function canBuild(profile: Profile, { recipe }: Variant, { unresolved }: Trial): boolean {
  const [isInert, isProse] = [inertFiles(profile, recipe), matcher(profile.clashes.prose)];
  return unresolved.every((path) => isInert(path) || isProse(path));
}

function requireEnded(failure: BuildFailure | null): BuildFailure | null {
  if (failure?.stopped) throw new BotError(`its build ${failure.stopped}`);
  return failure;
}

/** The cheapest way to look for a failure of `failed` in other commits: mostly by compiling one file. */
async function builderFor(
  shared: TrialContext,
  { recipe }: Variant,
  failed: string,
  failure: BuildFailure,
): Promise<Builder> {
  const ofTarget = failedTargetBuilder(shared, recipe, failure);
  // Unless the target fails by itself, its success elsewhere would blame the first suspect.
  const again = await ofTarget?.(failed);
  const isEnough = ofTarget && again && hasCompileError(again.output);
  return async (commit) =>
    requireEnded(await (isEnough ? ofTarget(commit) : shared.executor.build(commit, recipe)));
}

async function evidenceOf(
  { context }: TrialContext,
  variant: Variant,
  trial: Trial,
  failure: BuildFailure,
): Promise<Evidence> {
  const { file, line, summary, excerpt } = explainBuildFailure(failure);
  const source = file && line ? (await context.mirror.readFiles(trial.merged, [file])).get(file) : undefined;
  const culprit = source?.toString("latin1").split("\n")[(line ?? 0) - 1] ?? "";
  const { profile } = context.settings;
  return {
    kind: "build",
    finding: finding({
      kind: "advice",
      file,
      line,
      variants: [variant.name],
      message: `Together they do not build: ${summary.replace(/\.$/, "")}.`,
      excerpt: excerpt || null,
      reproduce: reproduceBuild({ profile, patchesAfter: 0, buildEnv: variant.buildEnv }) || null,
    }),
    clues: [
      ...changesLines(file, "added", [culprit], 8),
      ...namesIn(summary),
      changesFile((path) => path === file, 1),
      changesFile((path) => excerpt.includes(`${path}:`), 1),
    ],
  };
}

/** Whether the branch fails to build, and not for a topic that the trial leaves out. */
export async function isBranchBroken(shared: TrialContext, variant: Variant): Promise<boolean> {
  const { context, executor, trials } = shared;
  const { tip } = trials.input.branch;
  const failure = requireEnded(await buildBranch(context, executor, tip, variant.recipe));
  const { alone, leftOut } = await trials.whole();
  if (!failure) return false;
  const ofTarget = leftOut.length > 0 ? failedTargetBuilder(shared, variant.recipe, failure) : null;
  return ofTarget === null || (await ofTarget(alone)) !== null;
}

/** Null when the whole branch builds with the series. It may not build without it either. */
export async function buildFailure(shared: TrialContext, variant: Variant): Promise<MergeFailure | null> {
  const { context, executor, trials } = shared;
  const whole = await trials.whole();
  const failure = requireEnded(await executor.build(whole.merged, variant.recipe));
  if (!failure) return null;
  const build = await builderFor(shared, variant, whole.merged, failure);
  return {
    evidence: await evidenceOf(shared, variant, whole, failure),
    findIn: async (trial) => {
      if (!canBuild(context.settings.profile, variant, trial)) return null;
      const other = await build(trial.merged);
      if (!other) return false;
      // Any error of the kind counts: which one a parallel build meets first is chance.
      const isAlike = hasCompileError(other.output) === hasCompileError(failure.output);
      return isAlike ? evidenceOf(shared, variant, trial, other) : null;
    },
    // A branch that is tried as it stands has been built already.
    needsSeries: async ({ alone }) => alone === trials.input.branch.tip || (await build(alone)) === null,
  };
}
