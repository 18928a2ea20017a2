// Builds the coverage index of master as it was a week before its tip, renews it to the tip, and compares the times.
// Usage: npm run build && npx tsx test/bench/speed-renewal.ts CLONE [--keep DIR] [--days 7] [--fixes FIXES.tsv]
//          [--jobs N] [--profile NAME|FILE]
// --fixes then runs reverted-fixes.ts with the renewed index. With --keep, DIR gets whole.index, renewed.index and
// results.json, and a later run measures only what that lacks.
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { readIndex } from "../../src/select/coverage/index/index-store.js";
import { removeTree } from "../../src/util/remove.js";
import { runBot } from "./measure.js";
import { COMMON_FLAGS, judge, timed, withBench } from "./speed-setup.js";

const WANTED = { share: 1 / 3, megabytes: 250 };
const SECONDS_A_DAY = 24 * 60 * 60;

const { values: flags, positionals } = parseArgs({
  allowPositionals: true,
  options: { ...COMMON_FLAGS, days: { type: "string", default: "7" }, fixes: { type: "string" } },
});
if (positionals.length !== 1) throw new Error("give the path of a clone");
const [clone] = positionals;

await withBench(clone, flags, async ({ dir, master, git, step, configFor }) => {
  const time = Number(git("log", "-1", "--format=%ct", master)) - Number(flags.days) * SECONDS_A_DAY;
  const older = git("rev-list", "-1", "--first-parent", `--min-age=${time}`, master);
  if (!older || older === master)
    throw new Error(`master has no commit from ${flags.days} days before its tip`);
  const range = `${older.slice(0, 10)}..${master.slice(0, 10)}`;
  console.log(`${range}: ${git("rev-list", "--count", range)} commits,${git("diff", "--shortstat", range)}`);

  const [wholeFile, renewedFile] = ["whole.index", "renewed.index"].map((name) => join(dir, name));
  const index = async (commit: string, file: string, from?: string) => {
    // An index that was interrupted would go on, and seem cheap.
    await removeTree(join(dir, "indexing"));
    const config = ["--config", configFor("indexing")];
    if (from) runBot(["index", "--import", from, ...config]);
    const { seconds, megabytes } = runBot(["index", "--base", commit, "--export", file, ...config]);
    return { seconds, megabytes };
  };
  const whole = await step(`build ${older}`, () => index(older, wholeFile));
  console.log(`Building the index: ${whole.seconds.toFixed(0)} s`);
  const renewal = await step(`renew ${older}`, () => index(master, renewedFile, wholeFile));
  const scripts = [...(await readIndex(renewedFile)).scripts.values()];
  const rerun = scripts.filter(({ carried }) => !carried).length;
  console.log(`Renewing it: ${renewal.seconds.toFixed(0)} s, with ${rerun} of ${scripts.length} scripts`);
  judge("renewing, as a share of building", renewal.seconds / whole.seconds, "at most", WANTED.share);
  judge(
    "the bot's largest process, MB",
    Math.max(whole.megabytes, renewal.megabytes),
    "at most",
    WANTED.megabytes,
  );
  if (!flags.fixes) return;

  const benchmark = join(import.meta.dirname, "reverted-fixes.ts");
  const command = [
    process.execPath,
    ...process.execArgv,
    benchmark,
    clone,
    resolve(flags.fixes),
    renewedFile,
  ];
  const { stdout, stderr } = timed(".", command, { env: process.env, mayFail: true });
  const [, found, all] = /is selected in (\d+) of (\d+)/.exec(stdout) ?? [];
  if (!all) throw new Error(`reverted-fixes.ts failed:\n${stderr.slice(-2000)}`);
  console.log(stdout.trimEnd());
  judge("reverted fixes for which a failing script is selected", Number(found), "at least", Number(all));
});
