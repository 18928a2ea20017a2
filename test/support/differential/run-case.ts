import { join } from "node:path";
import { stringify } from "yaml";
import { check } from "../../../src/check/check.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import type { Report } from "../../../src/report/types.js";
import { openExecutor } from "../../../src/workers/open-executor.js";
import { writeConfig } from "../bot.js";
import { shownDirectory } from "../fates.js";
import { startRedis } from "../redis.js";
import { TestRepo } from "../repo.js";
import { scratch, writeFiles } from "../scratch.js";
import { startWorker } from "../workers.js";
import { type Agreement, clashesOf, compare, faultsOf, kindOf, namesTheClashes } from "./compare.js";
import { generateSeries, type Series } from "./generate.js";
import { writeBases, writePatches, writeTopics } from "./history.js";
import { jobsOf } from "./observe.js";
import { filesOf } from "./project.js";
import { type Break, findBreaks, findClashes, type TrueClash } from "./reference.js";
import { differences, generateRounds, type Round, writeTool } from "./rounds.js";
import { configOf, profileOf, type Setup } from "./setup.js";

function changedFiles({ steps }: Series, patch: number) {
  const [before, after] = [patch - 1, patch].map((step) => filesOf(steps[step].project));
  return Object.keys({ ...before, ...after }).filter((path) => before[path] !== after[path]);
}

/** The series, and both answers. What is in brackets may be left out. */
function accountOf(seed: number, series: Series, breaks: Break[], clashes: TrueClash[], report: Report) {
  const { setup, red, steps, topics } = series;
  const list = (items: string[]) => [...new Set(items)].join(", ");
  const sideOf = ({ kind, topic, branch }: Pick<TrueClash, "topic" | "branch"> & { kind: string }) =>
    `${kind} clash with ${topic} in ${branch}`;
  const bracket = (isOptional: boolean, text: string) => (isOptional ? `[${text}]` : text);
  const right = [
    ...breaks.map(({ kind, patches, isOptional }) => bracket(isOptional, `${kind} ${patches.join("|")}`)),
    ...clashes.map((clash) => bracket(clash.isOptional, sideOf(clash))),
  ];
  const said = [
    ...faultsOf(report).map(
      (one) => `${kindOf(one)} ${one.patch ?? one.suspects?.join("|")}${one.mended ? " (fixed later)" : ""}`,
    ),
    ...report.findings.filter(({ status }) => status === "flaky").map((one) => `flaky ${kindOf(one)}`),
    ...clashesOf(report).map(sideOf),
  ];
  return [
    `seed ${seed}, on ${red ? "red" : "master"}, with ${JSON.stringify(setup)}`,
    ...steps.slice(1).map(({ subject }, index) => `  ${index + 1}. ${subject}`),
    ...(topics.length > 0 ? [`  seen: ${list(topics.map(({ name }) => name))}`] : []),
    `  reference: ${list(right) || "pass"}`,
    `  bot: ${report.verdict} ${report.reason ?? list(said)}`,
  ].join("\n");
}

/** Redis and two workers, each with its own state. */
async function startWorkers(configWith: (workers: object) => string) {
  const redis = await startRedis();
  const hired = ["one", "two"].map((name) => startWorker(configWith({ redis: redis.url, name })));
  const stop = async () => {
    await Promise.allSettled(hired.map(async (worker) => (await worker).stop()));
    await redis.stop();
  };
  await Promise.all(hired).catch(async (error) => {
    await stop();
    throw error;
  });
  return { config: { workers: { redis: redis.url } }, stop };
}

/** One repository and one warm state, in which `runCase` checks a seed's series both ways. */
export async function openDifferential({ onWorkers = false } = {}) {
  const repo = new TestRepo();
  repo.git("init", "-q", "-b", "master");
  const bases = writeBases(repo.dir);
  const state = scratch();
  const toolchain = shownDirectory();
  const configFor = (setup: Setup, hasTopics: boolean, more: object) => {
    const dir = writeFiles(scratch(), { "calc.yaml": stringify(profileOf(setup, hasTopics)) });
    return writeConfig({
      profile: join(dir, "calc.yaml"),
      repo: { url: repo.dir },
      ...configOf(setup),
      ...more,
    });
  };
  const bare = { features: [], incremental: false, isWideConditional: false, jobs: 1 };
  // By its URL, so that a series can reach a worker only through Redis.
  const workers = onWorkers
    ? await startWorkers((workers) =>
        configFor(bare, false, { workers, repo: { url: `file://${repo.dir}` } }),
      )
    : null;

  async function runCase(seed: number, rounds = 0) {
    const series = generateSeries(seed);
    const hasTopics = series.topics.length > 0;
    const base = series.red ? "red" : "master";
    const { trees, tip } = writePatches(repo.dir, base, series);
    const topics = hasTopics ? writeTopics(repo.dir, series) : [];

    const tools = writeTool(toolchain, "sound");
    const settings = loadSettings({
      config: configFor(series.setup, hasTopics, { state, ...(workers?.config ?? tools) }),
    });
    const checkTopic = async (context: object, quick = false) =>
      check(
        { kind: "range", range: `${base}..topic`, remarks: [] },
        { settings, mirror: await openMirror(settings), openExecutor, ...context },
        { quick },
      );
    const owner = rounds > 0 ? `seed ${seed}` : undefined;
    const report = await checkTopic({ owner });
    if (report.tree && report.tree !== trees.at(-1).id)
      throw new Error(`seed ${seed}: another tree was checked`);

    const jobs = jobsOf(series.setup);
    const breaks = findBreaks(jobs, [bases[base], ...trees]);
    // Only a series that passes is merged.
    const clashes = report.verdict === "pass" ? findClashes(jobs, trees.at(-1), tip, topics) : [];
    const agreement: Agreement = namesTheClashes(report, clashes)
      ? compare(report, breaks, (patch) => changedFiles(series, patch))
      : "disagrees";
    const kinds = [...breaks, ...clashes.map((one) => ({ ...one, kind: `${one.kind} clash` }))]
      .filter(({ isOptional }) => !isOptional)
      .map(({ kind }) => kind);
    const account = accountOf(seed, series, breaks, clashes, report);

    const later: Round[] = [];
    // A hang would be waited out in every round.
    for (const { name, steps, tool, quick } of generateRounds(
      seed,
      series,
      series.theme === "short limit" ? 0 : rounds,
    )) {
      writePatches(repo.dir, base, { steps });
      writeTool(toolchain, tool);
      const [remembering, fresh] = [await checkTopic({ owner }, quick), await checkTopic({}, quick)];
      later.push({
        name,
        differences: differences(remembering, fresh),
        reused: remembering.reused?.runs ?? 0,
      });
    }
    return { agreement, account, report, kinds: [...new Set(kinds)], rounds: later };
  }
  return { runCase, close: async () => workers?.stop() };
}

export type Differential = Awaited<ReturnType<typeof openDifferential>>;
