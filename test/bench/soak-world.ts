import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import { writeConfig } from "../support/bot.js";
import { IMAP_PASSWORD, startDovecot, steadyPort } from "../support/dovecot.js";
import { GitHubDouble, REPO, TOKEN } from "../support/github.js";
import { startRedis } from "../support/redis.js";
import { scratch } from "../support/scratch.js";
import { startSmtp } from "../support/smtp.js";
import { tinyProject } from "../support/tiny-project.js";
import { cpuSeconds, MAIN } from "./measure.js";

/** The double on a port of its own, which it can leave and come back to. It keeps no record of calls. */
class SteadyGitHub extends GitHubDouble {
  private readonly server = createServer(async (request, response) => {
    const text = await request.toArray().then(
      (chunks) => Buffer.concat(chunks).toString(),
      () => null,
    );
    if (text === null) return;
    const { method = "", headers, url = "" } = request;
    const answer = this.answer({
      method,
      headers,
      url: new URL(url, this.url),
      body: text ? JSON.parse(text) : undefined,
    });
    response.writeHead(answer.status, { "content-type": "application/json", ...answer.headers });
    response.end(answer.json === undefined ? undefined : JSON.stringify(answer.json));
  });

  async restart() {
    this.url ||= `http://127.0.0.1:${await steadyPort()}`;
    await once(this.server.listen(Number(new URL(this.url).port), "127.0.0.1"), "listening");
  }

  async stop() {
    this.server.close().closeAllConnections();
  }
}

/** A process of the bot, over all its lives. */
function botProcess(args: string[], logFile: string) {
  let [spent, expected] = [0, true];
  let child: ReturnType<typeof spawn>;
  const proc = (name: string) => readFileSync(`/proc/${child.pid}/${name}`, "utf8");
  const isRunning = () => child?.exitCode === null && child.signalCode === null;
  const ownSeconds = () => (isRunning() ? cpuSeconds(child.pid) : 0);
  return {
    hasDied: () => !expected && !isRunning(),
    cpuSeconds: () => spent + ownSeconds(),
    megabytes: () =>
      isRunning() ? Math.round(Number(/VmRSS:\s*(\d+)/.exec(proc("status"))?.[1]) / 1024) : 0,
    async restart() {
      child = spawn(process.execPath, [MAIN, ...args], {
        env: { ...process.env, IMAP_PASSWORD, TOKEN },
        stdio: ["ignore", "ignore", "pipe"],
      });
      child.stderr?.on("data", (text) => appendFileSync(logFile, text));
      expected = false;
    },
    async stop() {
      expected = true;
      if (!isRunning()) return;
      spent += ownSeconds();
      child.kill("SIGKILL");
      await once(child, "close");
    },
  };
}

export function kilobytesIn(path: string) {
  // Files come and go while it counts.
  return (
    Number.parseInt(
      execFileSync("sh", ["-c", 'du -sk "$0" 2>/dev/null || true', path], { encoding: "utf8" }),
      10,
    ) || 0
  );
}

/** The daemon and a worker, not yet started, among real servers. Each has `stop` and `restart`. */
export async function startWorld(logFile: string) {
  const project = tinyProject();
  const [imap, smtp, redis] = [
    await startDovecot(),
    await startSmtp({}, await steadyPort()),
    await startRedis(),
  ];
  const github = new SteadyGitHub(project.repo);
  await github.restart();
  const [state, workerState, port] = [scratch(), scratch(), await steadyPort()];
  const shared = {
    ...{ ...project.config, jobs: 1, workers: { redis: redis.url, timeout: "4s", wait: "3s" } },
    // Small, so that a run of minutes reaches them.
    storage: { logs: "16K", builds: "8M", keep: "1m" },
    limits: { series: "2m" },
  };
  const config = writeConfig({
    ...{ ...shared, state, http: { listen: `127.0.0.1:${port}`, healthGrace: "1ms" } },
    list: { address: "list@example.org", auth: "none" },
    sources: { imap: imap.config("soak") },
    reply: { mode: "live", retry: "200ms", from: "bot@example.org", smtp: smtp.config },
    queue: { perAuthor: 1e6, perDay: 1e6, retry: "500ms" },
    github: { apiUrl: github.url, repos: [REPO], tokenEnv: "TOKEN", poll: "1s", writePause: "1ms" },
  });
  return {
    ...{ repo: project.repo, state, workerState, site: `http://127.0.0.1:${port}` },
    services: {
      daemon: botProcess(["daemon", "--config", config], logFile),
      worker: botProcess(["worker", "--config", writeConfig({ ...shared, state: workerState })], logFile),
      ...{ imap, smtp, github, redis: { ...redis, restart: redis.start } },
    },
  };
}
