import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import Sqlite from "better-sqlite3";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { openFlakeHistory } from "../../src/check/verdict/flake-history.js";
import { loadSettings } from "../../src/config/settings.js";
import { lastFlake } from "../../src/daemon/site/queries.js";
import { databaseFile, Store } from "../../src/daemon/store/store.js";
import { finding } from "../../src/report/finding.js";
import { listIndexes, readIndex } from "../../src/select/coverage/index/index-store.js";
import { listConfig, listMail, listSeries, makeMaildir, startDaemon } from "../support/daemon.js";
import { botInProcess } from "../support/in-process.js";
import { BRANCH, failingReport, sampleFailure, sampleReport } from "../support/reports.js";
import { scratch } from "../support/scratch.js";

/** Each was written by a daemon of that commit, with what its commands then printed. Never write one anew. */
const RELEASES = [
  { release: "81d8f65", writtenAt: Date.UTC(2026, 11, 21, 6, 3), jobs: 3 },
  { release: "a737510", writtenAt: Date.UTC(2026, 11, 31, 8, 0), jobs: 5 },
];

function releasedState(release: string) {
  const dir = scratch();
  cpSync(join(import.meta.dirname, `../fixtures/state-${release}`), dir, { recursive: true });
  execFileSync("git", ["clone", "-q", "-b", "master", "project.bundle", "project"], { cwd: dir });
  const maildir = makeMaildir();
  const state = join(dir, "state");
  const config = listConfig({
    profile: join(dir, "sum.yaml"),
    state,
    repo: { url: join(dir, "project") },
    sources: { maildir: { path: maildir.path, poll: "20ms" } },
    reply: { mode: "moderate", smtp: { host: "127.0.0.1", port: 9 } },
  });
  const run = async (...args: string[]) => (await botInProcess([...args, "--config", config])).stdout;
  const printedThen = (name: string) => readFileSync(join(dir, name), "utf8");
  return { config, state, run, printedThen, deliver: maildir.deliver };
}

/** The database as the release left it: opening it this way migrates nothing. */
function withoutMigrating<Result>(state: string, action: (db: Sqlite.Database) => Result) {
  const db = new Sqlite(databaseFile(state));
  try {
    return action(db);
  } finally {
    db.close();
  }
}

function openStore(state: string) {
  const store = new Store(state);
  onTestFinished(() => store.close());
  return store;
}

describe.each(RELEASES)("a state of $release", ({ release, writtenAt, jobs }) => {
  test("status and the outbox show all that the release showed", async () => {
    const { run, printedThen } = releasedState(release);
    expect(JSON.parse(await run("status", "--format", "json"))).toMatchObject(
      JSON.parse(printedThen("status.json")),
    );
    expect(JSON.parse(await run("outbox", "list", "--all", "--format", "json"))).toMatchObject(
      JSON.parse(printedThen("outbox.json")),
    );
    expect(await run("outbox", "show", "2")).toBe(printedThen("held-reply.txt"));
  });

  test("each report keeps all that it had, and has what today's have", () => {
    const { state } = releasedState(release);
    const rows = withoutMigrating(state, (db) => db.prepare("SELECT * FROM reports").all()) as {
      job_id: number;
      report: string;
    }[];
    const store = openStore(state);
    expect(rows.length).toBeGreaterThan(1);
    for (const { job_id: id, report } of rows) {
      expect(store.reports.get(id)).toMatchObject({
        remarkKinds: [],
        builtPatches: [1],
        ...JSON.parse(report),
      });
    }
    expect(store.reports.get(2)?.findings).toMatchObject([
      { title: "false holds", absence: expect.any(String) },
    ]);
  });

  test("a daemon serves the stored reports and logs, completes a waiting series, and honours an opt-out", async () => {
    const { config, run, deliver } = releasedState(release);
    const daemon = await startDaemon(config, { now: () => writtenAt });
    const get = async (path: string) => (await fetch(`${daemon.site}${path}`)).text();
    expect(await get("/reports/1")).toContain("t0002: test that true holds");
    expect(JSON.parse(await get("/reports/1.json"))).toMatchObject({ schema: 1, verdict: "pass" });
    for (const log of ["1", "1.html"]) expect(await get(`/reports/1/logs/${log}`)).toContain("true holds");
    expect(await get("/?q=TRUE+thor")).toContain('href="reports/1"');
    expect(await get("/?q=readme")).toContain('href="reports/3"');
    // Its reply is held.
    expect((await fetch(`${daemon.site}/reports/2`)).status).toBe(404);
    await run("outbox", "approve", "2");
    expect(await get("/")).toMatch(/reports\/2".*t\/t0001-checksum\.sh:24/);

    const [cover, , second] = listSeries("half", 2) as [string, string, string];
    const quiet = listMail({ id: "quiet", subject: "[PATCH] quiet", from: "Quiet One <quiet@example.org>" });
    const date = `Date: ${new Date(writtenAt).toUTCString()}`;
    deliver(...[cover, second, quiet].map((mail) => mail.replace(/^Date: .*/m, date)));
    const isOver = ({ state }: { state: string }) => state !== "queued" && state !== "running";
    await daemon.waitFor(() => daemon.jobs().filter(isOver).length === jobs + 2);
    expect(daemon.jobs().find(({ title }) => title === "half")).toMatchObject({ state: "done" });
    const summaries = daemon.items().map(({ summary }) => summary);
    expect(summaries.filter((summary) => summary.includes("half"))).toHaveLength(1);
    expect(summaries.filter((summary) => summary.includes("quiet"))).toEqual([]);
  });

  test("the coverage index and the flake history open", async () => {
    const settings = loadSettings({ config: releasedState(release).config });
    const [stored] = await listIndexes(settings);
    const index = await readIndex(stored?.file ?? "");
    expect([...index.scripts.keys()].sort()).toEqual(["t/t0001-checksum.sh", "t/t0002-options.sh"]);

    vi.setSystemTime(writtenAt);
    onTestFinished(() => void vi.useRealTimers());
    const history = openFlakeHistory(settings.state);
    expect(await history.hasFlaked("t/t0001-checksum.sh", "1 a test that flaked")).toBe(true);
    expect(await history.hasFlaked("t/t0001-checksum.sh", "1 another test")).toBe(false);
  });
});

test("a737510's JSON is served as it was, its patches are found, and a resume holds the reply that a stop dropped", async () => {
  const { config, run, printedThen } = releasedState("a737510");
  const daemon = await startDaemon(config, { now: () => RELEASES[1].writtenAt });
  const get = async (path: string) => (await fetch(`${daemon.site}${path}`)).text();
  for (const id of [1, 4]) {
    expect(JSON.parse(await get(`/reports/${id}.json`))).toEqual(
      JSON.parse(printedThen(`report-${id}.json`)),
    );
  }
  expect(await get("/?q=zoe+give+a+hint")).toContain('href="reports/4"');
  await run("outbox", "resume", "quiet@example.org");
  expect(daemon.items().map(({ state }) => state)).toEqual(["sent", "held", "sent", "held"]);
});

test("the migration mends what the fixtures' reports happen to lack", () => {
  const { state } = releasedState("81d8f65");
  const [mended, flaky] = [sampleFailure({ mended: true }), sampleFailure({ status: "flaky" })];
  const unbuilt = finding({ kind: "build", message: "It does not build." });
  const {
    remarkKinds: _,
    builtPatches: __,
    ...first
  } = failingReport({ findings: [mended, flaky, unbuilt] });
  const remarks = ["This is a quick check. For the rest, run: bot check", "It was moved."];
  const quick = sampleReport({ quick: true, remarks, remarkKinds: ["runs", "apply"] });
  withoutMigrating(state, (db) => {
    const replace = db.prepare(
      "UPDATE reports SET report = ?, base_tree = 'base', tree = ? WHERE job_id = ?",
    );
    replace.run(JSON.stringify({ ...first, remarks: ["Some words."] }), "one", 1);
    replace.run(JSON.stringify(quick), "two", 2);
  });
  const store = openStore(state);
  expect(store.reports.get(1)).toMatchObject({
    findings: [{ later: { action: "fixes", patch: null } }, flaky, unbuilt],
    builtPatches: [],
    remarkKinds: ["apply"],
  });
  expect(store.reports.get(2)).toMatchObject({ remarks: ["It was moved."], remarkKinds: ["apply"] });
  expect(lastFlake(store, BRANCH, flaky.title)).toEqual({ id: 1, finding: 2 });
});
