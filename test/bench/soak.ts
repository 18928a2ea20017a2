// Sends series by mail and by pull request through the real daemon and a worker, while at seeded moments one
// of them gets `kill -9` or a service goes away. Exits 1 if a series is lost, misjudged or answered twice, or if
// health does not go red and green again with an outage, or if memory or disk still grow in the last quarter.
// Usage: npm run build && npx tsx test/bench/soak.ts [--series 1000] [--seed 1]
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { parseArgs } from "node:util";
import fc from "fast-check";
import type { OutgoingMail } from "../../src/daemon/outbox/outgoing-mail.js";
import { Store } from "../../src/daemon/store/store.js";
import { removeScratch } from "../support/scratch.js";
import { tinyPatch, tinyScript } from "../support/tiny-project.js";
import { kilobytesIn, startWorld } from "./soak-world.js";

const { values } = parseArgs({
  options: { series: { type: "string", default: "1000" }, seed: { type: "string", default: "1" } },
});
const [TOTAL, SEED] = [Number(values.series), Number(values.seed)];
if (!(Number.isInteger(TOTAL) && TOTAL > 0 && Number.isInteger(SEED)))
  throw new Error("--series and --seed take whole numbers");
const IN_FLIGHT = 4;
const PATIENCE = 10 * 60_000;
/** The part of the daemon that must fail with each service. */
const PARTS = {
  imap: /^imap/,
  smtp: /^outbox mail/,
  redis: /^workers/,
  worker: /^workers/,
  github: /^github/i,
};
const ROUND = ["daemon", "daemon", ...(Object.keys(PARTS) as (keyof typeof PARTS)[])] as const;
type Victim = (typeof ROUND)[number];

function draw<Value>(arbitrary: fc.Arbitrary<Value>, numRuns: number) {
  return fc.sample(fc.noBias(arbitrary), { seed: SEED, numRuns });
}

/** In rounds that each hit every service. The last third has no kills, as a restart would hide a leak. */
function planFaults() {
  const rounds = draw(fc.shuffledSubarray([...ROUND], { minLength: ROUND.length }), Math.ceil(TOTAL / 100));
  const victims = rounds.flat();
  const span = rounds.length > 1 ? TOTAL : (TOTAL * 2) / 3;
  const faults = victims.map(
    (victim, index) => [Math.ceil(((index + 1) * span) / (victims.length + 1)), victim] as const,
  );
  return new Map(
    faults.filter(([at, victim]) => at <= (TOTAL * 2) / 3 || (victim !== "daemon" && victim !== "worker")),
  );
}

const faults = planFaults();
const all = draw(fc.record({ way: fc.nat(3), luck: fc.nat(19), delay: fc.nat(1500) }), TOTAL).map(
  ({ way, luck, delay }, index) => {
    const [number, fault] = [index + 1, faults.get(index + 1)];
    // Only a mail that cannot be sent shows that SMTP is away.
    return { number, fault, delay, byMail: way > 0 || fault === "smtp", passes: luck > 0, head: "" };
  },
);
type Series = (typeof all)[number];

const logFile = join(mkdtempSync(join(tmpdir(), "patchtap-soak-")), "log");
const { services, repo, state, workerState, site } = await startWorld(logFile);
const { daemon, worker, imap, smtp, github, redis } = services;
const store = new Store(state);
const began = Date.now();
const hits: Partial<Record<Victim, number>> = {};
/** A Message-ID for each kill that fell between the server's taking a mail and the daemon's noting it. */
const excused: string[] = [];

async function waitFor(what: string, look: () => unknown) {
  for (const deadline = Date.now() + PATIENCE; !(await look()); await sleep(200)) {
    if (daemon.hasDied() || worker.hasDied()) throw new Error("the daemon or the worker ended by itself");
    if (Date.now() > deadline)
      throw new Error(`waited in vain for ${what}: ${JSON.stringify(await health())}`);
  }
}

function health(): Promise<{ status?: string; parts?: Record<string, string> }> {
  return fetch(`${site}/healthz`)
    .then((answer) => answer.json())
    .catch(() => ({}));
}

const green = () => waitFor("health to go green", async () => (await health()).status === "ok");
const replies = ({ number }: Series) =>
  smtp.received.filter(({ mail }) => mail.inReplyTo === `<s${number}@example.org>`);
const results = ({ head }: Series) =>
  github.statuses.filter(({ sha, state }) => sha === head && state !== "pending");
const isAnswered = (series: Series) => (series.byMail ? replies(series) : results(series)).length > 0;

async function post(series: Series) {
  const { number, passes } = series;
  const author = `author${number % 50}`;
  if (series.byMail) {
    const headers = ["List-Id: <list.example.org>"];
    await imap.append("soak", [tinyPatch(`s${number}`, { passes, from: `${author}@example.org`, headers })]);
  } else {
    repo.git("checkout", "-q", "--detach", "master");
    repo.commit(`t: add s${number}`, { [`t/t-s${number}.sh`]: `${tinyScript(passes)}\n` });
    series.head = github.push(number, author);
  }
}

async function killDaemon() {
  await daemon.stop();
  await waitFor("SMTP to settle", smtp.isIdle);
  for (const { id, channel } of store.outbox.list(["pending"])) {
    const messageId = channel === "mail" ? `<${(store.outbox.payload(id) as OutgoingMail).messageId}>` : "";
    const copies = smtp.received.filter(({ mail }) => mail.messageId === messageId).length;
    if (copies > excused.filter((other) => other === messageId).length) excused.push(messageId);
  }
  await daemon.restart();
}

async function postThroughFault(series: Series, victim: Victim) {
  if (victim !== "smtp") await post(series);
  await sleep(series.delay);
  if (victim === "daemon") await killDaemon();
  else {
    // A server that takes a mail and goes before it says so gets that mail again, from any client.
    while (victim === "smtp" && !smtp.isIdle()) await sleep(20);
    await services[victim].stop();
    if (victim === "smtp") await post(series);
    await waitFor(`health to go red without ${victim}`, async () => {
      const { status, parts = {} } = await health();
      return (
        status === "failing" &&
        Object.entries(parts).some(([name, now]) => PARTS[victim].test(name) && now === "failing")
      );
    });
    // Some outages outlast `workers.wait`.
    await sleep(3 * series.delay);
    await services[victim].restart();
  }
  await green();
  hits[victim] = (hits[victim] ?? 0) + 1;
}

const COLUMNS = [
  "series",
  "seconds",
  "CPU seconds",
  "daemon MB",
  "worker MB",
  "Redis KB",
  "database KB",
  "logs KB",
  "mirror KB",
  "state KB",
  "worker's KB",
];

const rows: number[][] = [];
/** How much these may grow over the last quarter, which has no kills. */
const LEVEL = { columns: ["daemon MB", "worker MB", "mirror KB", "state KB"], growth: 1.3, leastSeries: 500 };

function stillGrowing(): string[] {
  if (TOTAL < LEVEL.leastSeries) return [];
  const [start, end] = [rows.slice(0, -4), rows.slice(-2)];
  return LEVEL.columns.flatMap((name) => {
    const values = (some: number[][]) => some.map((row) => row[COLUMNS.indexOf(name)]);
    return Math.min(...values(end)) > LEVEL.growth * Math.max(...values(start)) ? `${name} still grows` : [];
  });
}

async function printRow(sent: number) {
  const redisBytes = /used_memory:(\d+)/.exec(await redis.use((client) => client.info("memory")))?.[1];
  const database = store.db.get<{ bytes: number }>(
    "SELECT page_count * page_size AS bytes FROM pragma_page_count, pragma_page_size",
  );
  const disk = [join(state, "logs"), join(state, "mirrors"), state, workerState].map(kilobytesIn);
  const row = [
    sent,
    (Date.now() - began) / 1000,
    daemon.cpuSeconds() + worker.cpuSeconds(),
    daemon.megabytes(),
    worker.megabytes(),
    Number(redisBytes) / 1024,
    Number(database?.bytes) / 1024,
    ...disk,
  ];
  rows.push(row);
  console.log(row.map((value, at) => String(Math.round(value)).padStart(COLUMNS[at].length)).join("  "));
}

function whatIsWrong(series: Series): string | null {
  if (!series.byMail) {
    const states = results(series)
      .map(({ state }) => state)
      .join();
    const comments = github.botComments().filter(({ issue }) => issue === series.number).length;
    return states === (series.passes ? "success" : "failure") && comments <= 1
      ? null
      : `statuses ${states}, ${comments} comments`;
  }
  const copies = replies(series);
  const due = 1 + excused.filter((id) => id === copies[0].mail.messageId).length;
  if (copies.length !== due || new Set(copies.map(({ raw }) => String(raw))).size > 1)
    return `${copies.length} replies`;
  return /not ok 1/.test(copies[0].mail.text ?? "") === series.passes ? "the wrong verdict" : null;
}

async function soak() {
  await Promise.all([daemon.restart(), worker.restart()]);
  await green();
  // IMAP keeps times to the second, and mail from the second of the first start counts as old.
  await sleep(1000);
  console.log(COLUMNS.join("  "));
  let open: Series[] = [];
  const fewerThan = (count: number) => () => {
    for (const { number } of open.filter(isAnswered)) github.change(number, { state: "closed" });
    open = open.filter((series) => !isAnswered(series));
    return open.length < count;
  };
  for (const series of all) {
    await waitFor(`an answer to one of ${open.map(({ number }) => number)}`, fewerThan(IN_FLIGHT));
    open.push(series);
    await (series.fault ? postThroughFault(series, series.fault) : post(series));
    if (series.number % Math.ceil(TOTAL / 20) === 0) await printRow(series.number);
  }
  await waitFor(`answers to ${open.map(({ number }) => number)}`, fewerThan(1));
  await waitFor(
    "the daemon to finish",
    () => store.jobs.queue(1).length + store.outbox.list(["pending"]).length === 0,
  );
  await green();

  const wrong = all.flatMap((series) => {
    const problem = whatIsWrong(series);
    return problem === null ? [] : `series ${series.number}: ${problem}`;
  });
  wrong.push(...stillGrowing());
  const mailed = all.filter(({ byMail }) => byMail).length;
  if (smtp.received.length !== mailed + excused.length) wrong.push(`${smtp.received.length} mails in all`);
  console.log(
    `\nSeed ${SEED}: ${mailed} series by mail and ${TOTAL - mailed} by pull request, of which ${all.filter(({ passes }) => !passes).length} should fail.`,
  );
  console.log(`Kills and outages, after each of which health was green again: ${JSON.stringify(hits)}`);
  console.log(
    `${excused.length} replies went out again after a kill. ${store.db.count("jobs WHERE setbacks > 0")} checks were requeued after trouble.`,
  );
  console.log(
    `CPU of the daemon and the worker, starts included: ${((daemon.cpuSeconds() + worker.cpuSeconds()) / TOTAL).toFixed(2)} s a series.`,
  );
  if (wrong.length > 0) throw new Error(wrong.join("\n"));
  console.log("None was lost, misjudged or answered twice.");
}

async function stopAll() {
  for (const service of Object.values(services)) await service.stop();
  store.close();
  removeScratch();
}

for (const signal of ["SIGINT", "SIGTERM"])
  process.once(signal, () => stopAll().finally(() => process.exit(1)));
try {
  await soak();
} catch (error) {
  console.error(`${error}\nThe daemon's and the worker's log is ${logFile}`);
  process.exitCode = 1;
} finally {
  await stopAll();
}
if (!process.exitCode) rmSync(dirname(logFile), { recursive: true });
