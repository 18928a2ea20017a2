import { mkdir, readdir } from "node:fs/promises";
import { join } from "node:path";
import type { Settings } from "../../config/settings.js";
import type { ExecutorContext } from "../../run/executor.js";
import { requireSandbox } from "../../run/sandbox/probe.js";
import { Repositories } from "../../run/trees/checkout.js";
import { openWorkspace } from "../../run/trees/workspace.js";
import { carryOver } from "../../select/coverage/index/carry-over.js";
import { CoverageIndex } from "../../select/coverage/index/coverage-index.js";
import type { IndexData } from "../../select/coverage/index/file-format.js";
import { findIndex, hasCommit, indexDirectory, storeIndex } from "../../select/coverage/index/index-store.js";
import { chooseSample } from "../../select/coverage/sample.js";
import { testsAmong } from "../../select/rules/tests-by-name.js";
import { digest } from "../../util/digest.js";
import { BotError, InputError } from "../../util/errors.js";
import { tryLock } from "../../util/lock.js";
import { removeTree } from "../../util/remove.js";
import { chooseVariants, resolveVariants } from "../variants.js";
import { instrumented } from "./instrument.js";
import { Packer } from "./pack-traces.js";
import { scriptsToRerun } from "./plan-renewal.js";
import { Recording } from "./recording.js";
import type { RecordingTools, TraceRequest } from "./trace-script.js";

function recordingsDirectory(settings: Settings): string {
  return join(indexDirectory(settings), "recording");
}

/** Whatever would make other traces has another name. */
function recordingName({ profile }: Settings, commit: string): string {
  return `${commit}-${digest([instrumented(profile), profile.suite, profile.coverage?.flags])}`;
}

/** Every later check trusts an index, so no stranger's commit may have a part in one. */
export async function isUpstream({ mirror }: ExecutorContext, commit: string): Promise<boolean> {
  return (await hasCommit(mirror, commit)) && (await mirror.upstreamAncestor(commit)) === commit;
}

/** The commit of an index that was begun and can be finished. */
export async function unfinishedCommit(context: ExecutorContext): Promise<string | null> {
  for (const name of await readdir(recordingsDirectory(context.settings)).catch(() => [])) {
    const [commit = ""] = name.split("-");
    if (name === recordingName(context.settings, commit) && (await isUpstream(context, commit)))
      return commit;
  }
  return null;
}

/**
 * Runs the suite in the first variant, and a sample of it in each other that has the same build.
 * What an `earlier` index can still tell is carried over from it.
 */
export async function recordIndex(
  dir: string,
  commit: string,
  tools: RecordingTools,
  earlier: CoverageIndex | null = null,
): Promise<IndexData> {
  const { settings, mirror, progress } = tools;
  const { variants } = await resolveVariants(chooseVariants(settings), settings, mirror, commit);
  const [main, ...others] = variants.filter(({ buildEnv }) => Object.keys(buildEnv).length === 0);
  if (!main)
    throw new InputError("no variant that is on by default has the plain build, which an index needs");
  const files = await mirror.listFiles(commit);
  const scripts = testsAmong(settings.profile, files);
  if (scripts.length === 0) throw new InputError(`${commit.slice(0, 10)} has no test scripts`);

  const recording = new Recording(dir, commit, tools);
  const packer = new Packer(recording.tree, new Set(files), tools);
  const take = async (runs: TraceRequest[], text: string): Promise<void> => {
    progress?.({ kind: "step", text });
    await recording.record(runs);
    progress?.({ kind: "step", text: "Finding the lines that they reach" });
    for (const run of runs) {
      tools.signal?.throwIfAborted();
      await packer.add(await recording.read(run));
    }
  };
  const about = { commit, profile: settings.profile.name, made: Date.now() };

  const inMain = (some: string[]): TraceRequest[] => some.map((script) => ({ script, variant: main }));
  const inOthers = (some: string[]): TraceRequest[] =>
    others.flatMap((variant) => some.map((script) => ({ script, variant })));
  const packed = (): CoverageIndex => new CoverageIndex(packer.pack({ ...about, sample: [] }));

  const hasSameVariants =
    earlier?.header.variants.join() === [main, ...others].map(({ name }) => name).join();
  const rerun = earlier && hasSameVariants ? await scriptsToRerun(tools, earlier, commit, scripts) : null;
  if (earlier && rerun) {
    const { commit: from, sample } = earlier.header;
    if (rerun.length > 0) {
      await recording.build();
      await take(
        [...inMain(rerun), ...inOthers(rerun.filter((script) => sample.includes(script)))],
        `Running ${rerun.length} of ${scripts.length} scripts, to renew the index of ${from.slice(0, 10)}`,
      );
    }
    const changed = (await mirror.changedFiles(from, commit)).filter(({ oldPath }) =>
      earlier.hasFile(oldPath),
    );
    const changes = await mirror.changes(from, commit, changed);
    const fresh = rerun.length > 0 ? packed() : null;
    return carryOver({ earlier, fresh, changes, scripts: new Set(scripts) }, about);
  }

  await recording.build();
  await take(inMain(scripts), `Running every script in the variant ${main.name}`);
  const sample = chooseSample(packed());
  const more = inOthers(sample);
  if (more.length > 0) await take(more, `Running a sample in ${others.map(({ name }) => name).join(", ")}`);
  return packer.pack({ ...about, sample });
}

/**
 * Builds and stores the index of `commit`, going on from where an earlier attempt was stopped. It renews the latest
 * index of another commit, unless `whole` is given or this commit has one.
 */
export async function buildIndex(
  context: ExecutorContext,
  commit: string,
  { whole = false } = {},
): Promise<CoverageIndex> {
  const { settings, signal } = context;
  const name = recordingName(settings, commit);
  if (!(await isUpstream(context, commit))) {
    const branches = settings.branches.join(", ");
    throw new InputError(`${commit.slice(0, 10)} is on none of the configured branches (${branches})`);
  }
  const sandbox = await requireSandbox(settings, signal);
  const parent = recordingsDirectory(settings);
  const release = await tryLock(`${parent}.lock`);
  if (!release) throw new BotError("another process is building an index in this state directory");
  try {
    await mkdir(parent, { recursive: true });
    for (const other of await readdir(parent)) if (other !== name) await removeTree(join(parent, other));
    const latest = whole ? null : await findIndex(settings, context.mirror, commit);
    const earlier = latest?.header.commit === commit ? null : latest;
    const workspace = await openWorkspace(settings.state);
    const repositories = new Repositories(
      context.mirror,
      workspace,
      settings.profile.build?.withoutSubmodules,
    );
    const tools = { ...context, sandbox, workspace, repositories };
    const data = await recordIndex(join(parent, name), commit, tools, earlier).finally(workspace.close);
    await removeTree(parent);
    if (data.header.files.length === 0) {
      throw new BotError(
        "no script ran instrumented code; the profile's coverage.build must use $COVERAGE_CFLAGS and $COVERAGE_LDFLAGS",
      );
    }
    await storeIndex(settings, data);
    return new CoverageIndex(data);
  } finally {
    await release();
  }
}
