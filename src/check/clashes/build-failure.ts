import type { Profile } from "../../config/profile-schema.js";
import type { Trial } from "../../repo/merge/trial-merges.js";
import { finding } from "../../report/finding.js";
import { explainBuildFailure } from "../../run/trees/build-errors.js";
import { inertFiles } from "../../run/trees/recipe.js";
import { BotError } from "../../util/errors.js";
import { matcher } from "../../util/globs.js";
import { reproduceBuild } from "../findings/reproduce-command.js";
import type { Variant } from "../variants.js";
import { changesFile, changesLines, namesIn } from "./suspects.js";
import type { Evidence, MergeFailure, TrialContext } from "./types.js";

/** A tree that lacks one side's changes to a file that the build reads proves nothing. */
export function canBuild(profile: Profile, { recipe }: Variant, { unresolved }: Trial): boolean {
  const [isInert, isProse] = [inertFiles(profile, recipe), matcher(profile.clashes.prose)];
  return unresolved.every((path) => isInert(path) || isProse(path));
}

async function evidenceIn(
  { context, executor }: TrialContext,
  variant: Variant,
  trial: Trial,
): Promise<Evidence | false> {
  const failure = await executor.build(trial.merged, variant.recipe);
  if (!failure) return false;
  if (failure.stopped) throw new BotError(`its build ${failure.stopped}`);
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

/** Null when the whole branch builds with the series. It may not build without it either. */
export async function buildFailure(shared: TrialContext, variant: Variant): Promise<MergeFailure | null> {
  const { context, executor, trials } = shared;
  const evidence = await evidenceIn(shared, variant, await trials.whole());
  if (!evidence) return null;
  return {
    evidence,
    // Any error counts: which one a parallel build meets first is chance.
    findIn: async (trial) =>
      canBuild(context.settings.profile, variant, trial) ? evidenceIn(shared, variant, trial) : null,
    needsSeries: async ({ alone }) => (await executor.build(alone, variant.recipe)) === null,
  };
}
