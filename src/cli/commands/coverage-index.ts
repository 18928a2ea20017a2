import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { loadSettings, type SettingFlags } from "../../config/settings.js";
import { plainLine } from "../../report/escape-controls.js";
import { count, listed } from "../../report/words.js";
import type { ExecutorContext } from "../../run/executor.js";
import type { CoverageIndex } from "../../select/coverage/index/coverage-index.js";
import { errorCode, InputError, messageOf } from "../../util/errors.js";
import { addSettingFlags, withProgressAndAbort } from "../run-check.js";

interface IndexFlags extends SettingFlags {
  base?: string;
  force?: boolean;
  import?: string;
  export?: string;
}

function describe({ header, scripts, suiteSeconds }: CoverageIndex): string {
  const having = (wanted: string): string[] =>
    [...scripts.values()].filter(({ outcome }) => outcome === wanted).map(({ script }) => plainLine(script));
  const [failed, skipped] = [having("failed"), having("skipped")];
  const lines = header.files.reduce((sum, [, amount]) => sum + amount, 0);
  const others = header.variants.slice(1);
  return [
    `The index of ${header.commit.slice(0, 10)} has ${count(lines, "line")} of ${count(header.files.length, "file")}, ` +
      `and ${count(scripts.size, "script")} taking ${Math.ceil(suiteSeconds)} s of processor time.`,
    others.length > 0 && `Of these, ${header.sample.length} also ran in ${listed(others)}.`,
    skipped.length > 0 && `Skipped whole: ${count(skipped.length, "script")}.`,
    failed.length > 0 && `Failed, and so may reach more than it knows: ${listed(failed, 5)}.`,
  ]
    .filter(Boolean)
    .join("\n");
}

/** `name` is for messages: a URL may hold a login. */
async function loadIndex(
  source: string,
  signal?: AbortSignal,
): Promise<{ index: CoverageIndex; name: string }> {
  if (/^[a-z][a-z\d+.-]*:\/\//i.test(source)) {
    const { downloadIndex } = await import("../../daemon/site/download-index.js");
    return downloadIndex(source, signal);
  }
  const { readIndex } = await import("../../select/coverage/index/index-store.js");
  return { index: await readIndex(source), name: source };
}

async function importIndex(source: string, context: ExecutorContext): Promise<CoverageIndex> {
  const { storeIndex } = await import("../../select/coverage/index/index-store.js");
  const { isUpstream } = await import("../../check/indexing/build-index.js");
  const { settings } = context;
  const { index, name } = await loadIndex(source, context.signal);
  const { commit, profile } = index.header;
  if (profile !== settings.profile.name) {
    throw new InputError(`${name} was made with the profile ${profile}, not ${settings.profile.name}`);
  }
  if (!(await isUpstream(context, commit))) {
    const branches = settings.branches.join(", ");
    throw new InputError(
      `${name} is of ${commit.slice(0, 10)}, which is on none of ${branches}; fetch first`,
    );
  }
  await storeIndex(settings, index.data);
  return index;
}

async function obtain(flags: IndexFlags, given: ExecutorContext): Promise<CoverageIndex> {
  const [{ settingsFor }, { requireCoverage }, { findIndex }, { buildIndex, unfinishedCommit }] =
    await Promise.all([
      import("../../check/project/choose-profile.js"),
      import("../../check/indexing/instrument.js"),
      import("../../select/coverage/index/index-store.js"),
      import("../../check/indexing/build-index.js"),
    ]);
  const { mirror, progress } = given;
  const wanted = await (flags.base === undefined ? mirror.mainTip() : mirror.resolve(flags.base));
  const context = { ...given, settings: await settingsFor(given, wanted) };
  requireCoverage(context.settings.profile);
  if (flags.import !== undefined) return importIndex(flags.import, context);

  const stored = flags.force ? null : await findIndex(context.settings, mirror, wanted);
  const anyWillDo = flags.export !== undefined && flags.base === undefined;
  if (stored && (anyWillDo || stored.header.commit === wanted)) return stored;
  const begun = await unfinishedCommit(context);
  const commit = flags.base === undefined ? (begun ?? wanted) : wanted;
  if (commit === begun) progress?.({ kind: "step", text: `Resuming the index of ${commit.slice(0, 10)}` });
  return buildIndex(context, commit, { whole: flags.force });
}

async function run(flags: IndexFlags): Promise<void> {
  const given = loadSettings(flags);
  const { guessProject } = await import("../../check/project/choose-profile.js");
  const { openMirror } = await import("../../repo/mirror/open-mirror.js");
  const { writeIndex } = await import("../../select/coverage/index/index-store.js");
  const index = await withProgressAndAbort(async (controls) => {
    const settings = await guessProject(given, controls);
    return obtain(flags, { settings, mirror: await openMirror(settings, controls), ...controls });
  }, "interrupted; run bot index again to go on from here");
  process.stdout.write(`${describe(index)}\n`);
  if (flags.export === undefined) return;
  await writeIndex(resolve(flags.export), index.data).catch((error: unknown) => {
    const why = errorCode(error) === "ENOENT" ? "its directory does not exist" : messageOf(error);
    throw new InputError(`cannot write ${flags.export}: ${why}`);
  });
}

export function define(command: Command): void {
  addSettingFlags(command)
    .description("find out which scripts reach which lines, for choosing scripts when code changes")
    .option("--base <rev>", "index this commit of a configured branch (default: the main branch)")
    .option("--force", "run every script, even if this commit or another has an index")
    .option("--export <file>", "write the latest index to this file, building one if there is none")
    .addOption(
      new Option(
        "--import <file|url>",
        "take an exported index, or that of a bot's site, and build none",
      ).conflicts(["base", "force"]),
    )
    .action(run);
}
