import { existsSync, mkdirSync, readdirSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { prebuildIntegrationBranches } from "../../src/check/clashes/prebuild.js";
import { prebuildBase } from "../../src/check/prebuild-base.js";
import type { Report } from "../../src/report/types.js";
import { removeTree } from "../../src/util/remove.js";
import { openExecutor } from "../../src/workers/open-executor.js";
import { runBot } from "./measure.js";
import { type Bench, timed } from "./speed-setup.js";

/** A build of the bot, and the name of its state directory. */
export interface Bot {
  state: string;
  run(args: string[]): { stdout: string; seconds: number; megabytes?: number; isStopped?: boolean };
}

/** The file in the benchmark's directory that has the JSON of the latest check. */
export const LAST_REPORT = "last-report.json";

export const THIS: Bot = { state: "state", run: runBot };

/** Imports the index in `file`, or without one builds it. */
export function indexMaster(bench: Bench, bot: Bot, file?: string) {
  const source = file ? ["--import", resolve(file)] : [];
  const { stdout, megabytes } = bot.run(["index", ...source, "--config", bench.configFor(bot.state)]);
  if (!stdout.includes(bench.master.slice(0, 10))) throw new Error(`the index is not of master: ${stdout}`);
  return { megabytes };
}

/** Gives this build's state what an idle daemon makes: the index of master, and the builds of the branches. */
export async function warmUp(bench: Bench, indexFile?: string) {
  const indexing = indexMaster(bench, THIS, indexFile);
  const context = { settings: bench.settings, mirror: bench.mirror, openExecutor };
  await prebuildBase(context);
  await prebuildIntegrationBranches(context);
  return indexing;
}

/** Makes the state "copy" anew, so that no series gains from what another one left. */
export async function copyState(bench: Bench, bot: Bot) {
  const [state, copy] = [join(bench.dir, bot.state), join(bench.dir, "copy")];
  await removeTree(copy);
  mkdirSync(copy);
  for (const name of readdirSync(state).filter((one) => one !== "trash")) {
    // Warm builds are large, and never written to.
    timed(state, ["cp", name === "builds" ? "-al" : "-a", name, copy]);
  }
}

/** Gives one state the warm builds of another that it lacks. */
export function addBuilds({ dir }: Bench, from: string, to: string) {
  const [source, target] = [from, to].map((state) => join(dir, state, "builds"));
  mkdirSync(target, { recursive: true });
  for (const name of readdirSync(source))
    if (!existsSync(join(target, name))) timed(source, ["cp", "-al", name, target]);
}

export async function checkInCopy(bench: Bench, bot: Bot, head: string, more: string[] = []) {
  await copyState(bench, bot);
  const args = ["check", bench.mail(head), "--config", bench.configFor("copy"), "--format", "json", ...more];
  const { stdout, seconds, megabytes, isStopped } = bot.run(args);
  if (isStopped) return { seconds, verdict: "stopped" };
  writeFileSync(join(bench.dir, LAST_REPORT), stdout);
  const { verdict, reason, base, runs }: Report = JSON.parse(stdout);
  // An interrupted check must not stand as a result.
  if (reason === "the check was cancelled") throw new Error(reason);
  return { seconds, megabytes, verdict, reason, runs: runs.length, onMaster: base?.commit === bench.master };
}

export type Timing = Awaited<ReturnType<typeof checkInCopy>>;
