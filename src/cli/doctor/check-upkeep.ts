import { existsSync } from "node:fs";
import { lastingBreakdowns } from "../../check/ci-jobs/breakdowns.js";
import { unknownJobs, type WorkflowJob } from "../../check/ci-jobs/workflows.js";
import type { Settings } from "../../config/settings.js";
import { findRepository } from "../../repo/mirror/find-repository.js";
import { MirrorDir } from "../../repo/mirror/mirror-dir.js";
import { openMirror } from "../../repo/mirror/open-mirror.js";
import { plainLine } from "../../report/escape-controls.js";
import type { Diagnostic } from "./check-machine.js";

const TIME_LIMIT = 45_000;

/** A first fetch takes minutes, so a repository that is elsewhere is read only once it has a mirror. */
async function unknownOnMainBranch(settings: Settings): Promise<WorkflowJob[]> {
  if (settings.profile.ciJobs.workflows.files.length === 0) return [];
  const signal = AbortSignal.timeout(TIME_LIMIT);
  const source = await findRepository(settings, process.cwd(), signal);
  if (
    source.kind === "url" &&
    !(settings.repo && existsSync(new MirrorDir(settings.state, source, signal).dir))
  )
    return [];
  const mirror = await openMirror(settings, { signal });
  return unknownJobs(settings.profile, mirror, await mirror.mainTip());
}

/** Where the bot has fallen behind the project's CI. A repository that cannot be read has its own row elsewhere. */
export async function checkUpkeep(settings: Settings): Promise<Diagnostic[]> {
  const unknown = (await unknownOnMainBranch(settings).catch(() => [])).map(({ name, file }) => [
    name,
    `a job of ${file} that the profile does not know, so nothing may stand in for it`,
  ]);
  const broken = (await lastingBreakdowns(settings)).map(({ name, times, reason }) => [
    name,
    `gave no verdict the last ${times} times: ${reason}`,
  ]);
  return [...unknown, ...broken].map(([name = "", detail = ""]) => ({
    name: plainLine(name),
    state: "warning",
    detail: plainLine(detail),
  }));
}
