import { execFileSync } from "node:child_process";
import { cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { openFlakeHistory } from "../../src/check/verdict/flake-history.js";
import { loadSettings } from "../../src/config/settings.js";
import { listIndexes, readIndex } from "../../src/select/coverage/index/index-store.js";
import { listConfig, listMail, listSeries, makeMaildir, startDaemon } from "../support/daemon.js";
import { botInProcess } from "../support/in-process.js";
import { scratch } from "../support/scratch.js";

/** Written by a daemon of that commit, with what its commands then printed. Never write it anew. */
const FIXTURE = join(import.meta.dirname, "../fixtures/state-81d8f65");
const WRITTEN_AT = Date.UTC(2026, 11, 21, 6, 3);

const printedThen = (name: string) => readFileSync(join(FIXTURE, name), "utf8");

function releasedState() {
  const dir = scratch();
  cpSync(FIXTURE, dir, { recursive: true });
  execFileSync("git", ["clone", "-q", "-b", "master", "project.bundle", "project"], { cwd: dir });
  const maildir = makeMaildir();
  const config = listConfig({
    profile: join(dir, "sum.yaml"),
    state: join(dir, "state"),
    repo: { url: join(dir, "project") },
    sources: { maildir: { path: maildir.path, poll: "20ms" } },
    reply: { mode: "moderate", smtp: { host: "127.0.0.1", port: 9 } },
  });
  const run = async (...args: string[]) => (await botInProcess([...args, "--config", config])).stdout;
  return { config, run, deliver: maildir.deliver };
}

test("status and the outbox show all that the release showed", async () => {
  const { run } = releasedState();
  expect(JSON.parse(await run("status", "--format", "json"))).toMatchObject(
    JSON.parse(printedThen("status.json")),
  );
  expect(JSON.parse(await run("outbox", "list", "--all", "--format", "json"))).toMatchObject(
    JSON.parse(printedThen("outbox.json")),
  );
  expect(await run("outbox", "show", "2")).toBe(printedThen("held-reply.txt"));
});

test("a daemon serves the stored reports and logs, completes a waiting series, and honours an opt-out", async () => {
  const { config, deliver } = releasedState();
  const daemon = await startDaemon(config, { now: () => WRITTEN_AT });
  const get = async (path: string) => (await fetch(`${daemon.site}${path}`)).text();
  expect(await get("/reports/1")).toContain("t0002: test that true holds");
  const report = JSON.parse(await get("/reports/1.json"));
  expect(report).toMatchObject({ schema: 1, verdict: "pass" });
  expect(await get("/reports/1/logs/1")).toContain("true holds");
  // Its reply is held.
  expect((await fetch(`${daemon.site}/reports/2`)).status).toBe(404);
  expect(daemon.store.reports.get(2)?.findings).toMatchObject([{ title: "false holds", patch: 1 }]);

  const [cover, , second] = listSeries("half", 2) as [string, string, string];
  const quiet = listMail({ id: "quiet", subject: "[PATCH] quiet", from: "Quiet One <quiet@example.org>" });
  deliver(
    ...[cover, second, quiet].map((mail) => mail.replace(/^Date: .*/m, "Date: 21 Dec 2026 06:03 +0000")),
  );
  const isOver = ({ state }: { state: string }) => state !== "queued" && state !== "running";
  await daemon.waitFor(() => daemon.jobs().filter(isOver).length === 5);
  expect(daemon.jobs().find(({ title }) => title === "half")).toMatchObject({ state: "done" });
  const summaries = daemon.items().map(({ summary }) => summary);
  expect(summaries.filter((summary) => summary.includes("half"))).toHaveLength(1);
  expect(summaries.filter((summary) => summary.includes("quiet"))).toEqual([]);
});

test("the coverage index and the flake history open", async () => {
  const settings = loadSettings({ config: releasedState().config });
  const [stored] = await listIndexes(settings);
  const index = await readIndex(stored?.file ?? "");
  expect([...index.scripts.keys()].sort()).toEqual(["t/t0001-checksum.sh", "t/t0002-options.sh"]);

  vi.setSystemTime(WRITTEN_AT);
  onTestFinished(() => void vi.useRealTimers());
  const history = openFlakeHistory(settings.state);
  expect(await history.hasFlaked("t/t0001-checksum.sh", "1 a test that flaked")).toBe(true);
  expect(await history.hasFlaked("t/t0001-checksum.sh", "1 another test")).toBe(false);
});
