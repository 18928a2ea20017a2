import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { checkServices } from "../../src/cli/doctor/check-services.js";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { InputError, TransientError } from "../../src/util/errors.js";
import { bot, writeConfig } from "../support/bot.js";
import { LIST_ID, listConfig, makeMaildir, startDaemon } from "../support/daemon.js";
import { IMAP_PASSWORD, startDovecot } from "../support/dovecot.js";
import { GitHubDouble, REPO, TOKEN } from "../support/github.js";
import { startRedis } from "../support/redis.js";
import { scratch, writeFiles } from "../support/scratch.js";
import { startSmallDisk } from "../support/small-disk.js";
import { refusal, startSmtp } from "../support/smtp.js";
import { tinyPatch, tinyProject } from "../support/tiny-project.js";
import { until } from "../support/until.js";
import { startStandIn } from "../support/workers.js";

const project = tinyProject();

test("on a full disk, health fails, the queue waits, and the state can be read with or without a daemon", async () => {
  const [disk, maildir] = [await startSmallDisk(16), makeMaildir()];
  onTestFinished(disk.stop);
  const config = listConfig({
    ...{ ...project.config, state: join(disk.dir, "state"), storage: { minFree: "4M" } },
    ...{ http: { healthGrace: "1ms" }, queue: { refresh: "2s" } },
    sources: { maildir: { path: maildir.path, poll: "100ms" } },
  });
  function start(command: string) {
    const [program, ...prefix] = disk.prefix;
    const child = spawn(program, [
      ...prefix,
      process.execPath,
      process.env.PATCHTAP_TEST_MAIN as string,
      command,
      "--config",
      config,
    ]);
    onTestFinished(() => void child.kill("SIGKILL"));
    let said = "";
    for (const stream of [child.stdout, child.stderr])
      stream.on("data", (text) => {
        said += text;
      });
    return { child, said: () => said, done: once(child, "close").then(([code]) => `${code} ${said}`) };
  }
  const daemon = start("daemon");
  const waitFor = <Value>(look: () => Value) => until(look, daemon.said);
  const [, site] = await waitFor(() => /"site":"([^"]+)"/.exec(daemon.said()));
  const health = async () => (await fetch(`${site}/healthz`)).json();
  await waitFor(async () => (await health()).status === "ok");

  disk.fill();
  await waitFor(async () => (await health()).parts.disk === "failing");
  maildir.deliver(tinyPatch("a", { headers: [LIST_ID] }));
  expect(await start("status").done).toMatch(/^0 The daemon is running[\s\S]*disk +failing .*less than 4/);
  expect([(await health()).status, daemon.said()]).toEqual([
    "failing",
    expect.not.stringContaining('"checking"'),
  ]);
  disk.free();
  await waitFor(() => daemon.said().includes('"verdict":"pass"'));
  await waitFor(async () => (await health()).status === "ok");

  daemon.child.kill("SIGTERM");
  await daemon.done;
  disk.fill();
  expect(await start("outbox").done).toMatch(/^0 1 +dry-run +mail +pass/);
});

test("a fetch that fails is passing trouble", async () => {
  await expect(openMirror(loadSettings({ config: writeConfig() }))).rejects.toThrow(TransientError);
});

describe("the doctor", () => {
  test("tries each service, names each problem, and sends and stores nothing", async () => {
    const smtp = await startSmtp({
      onAuth: ({ password }, _session, done) =>
        password === IMAP_PASSWORD ? done(null, { user: "bot" }) : done(refusal(535, "Invalid password")),
    });
    const [dovecot, github] = [await startDovecot(), await new GitHubDouble(project.repo).start()];
    onTestFinished(() => Promise.all([smtp.stop(), dovecot.stop()]).then(() => {}));
    for (const [name, value] of Object.entries({ IMAP_PASSWORD, TOKEN, WRONG: "wrong-s3cret" }))
      vi.stubEnv(name, value);
    const problems = async (passwordEnv: string, path: string, url: string) => {
      const config = listConfig({
        ...{ ...project.config, repo: { url } },
        sources: { maildir: { path }, imap: { ...dovecot.config("doctor"), passwordEnv } },
        reply: { mode: "live", smtp: { ...smtp.config, user: "bot", passwordEnv } },
        github: { apiUrl: github.url, repos: [REPO], tokenEnv: passwordEnv === "WRONG" ? "WRONG" : "TOKEN" },
      });
      const rows = await checkServices(loadSettings({ config }));
      expect(existsSync(join(dirname(config), "state/patchtap.sqlite"))).toBe(false);
      return rows
        .flatMap(({ name, state, detail }) => (state === "problem" ? `${name}: ${detail}` : []))
        .join("\n");
    };
    expect(await problems("IMAP_PASSWORD", makeMaildir().path, project.repo.dir)).toBe("");
    const said = await problems("WRONG", "nowhere", "nowhere");
    expect(said).toMatch(
      /^repository: .*not a Git.*\nimap: .*Authentication failed.*\nmaildir: .*not a maildir.*\nsmtp: .*535.*\nGitHub/,
    );
    expect([said, smtp.received, github.writes()]).toEqual([expect.not.stringContaining("s3cret"), [], []]);
  });

  test("and the daemon say what to run when SQLite's binding is missing", async () => {
    const hide = `const { _extensions: loaders } = require("node:module");
      loaders[".node"] = (_module, file) => { throw Object.assign(new Error("Cannot find module " + file), { code: "MODULE_NOT_FOUND" }); };`;
    const env = {
      NODE_OPTIONS: `--require ${join(writeFiles(scratch(), { "hide.cjs": hide }), "hide.cjs")}`,
    };
    const config = listConfig({ ...project.config, sources: { maildir: { path: makeMaildir().path } } });
    const [doctor, daemon] = await Promise.all(
      ["doctor", "daemon"].map((command) => bot([command, "--config", config], { env })),
    );
    expect([doctor.code, doctor.stdout]).toEqual([
      3,
      expect.stringMatching(/problem +database .*npm run sqlite[\s\S]*Not ready/),
    ]);
    expect([daemon.code, daemon.stderr]).toEqual([
      3,
      expect.stringMatching(/^bot: .*"npm run sqlite" in \/.*\n$/),
    ]);
  });
});

test("a Redis that will not do is refused, and a warning about it goes to the log", async () => {
  const redis = await startRedis();
  onTestFinished(() => redis.stop());
  const hire = (url: string) =>
    startStandIn(loadSettings({ config: writeConfig({ workers: { redis: url } }) }), { name: "ash" });
  const printed = vi.spyOn(console, "warn").mockImplementation(() => {});
  await redis.use((client) =>
    client.acl("SETUSER", "limited", "on", ">password", "~*", "&*", "+@all", "-info"),
  );
  await expect(hire(redis.url.replace("//", "//limited:password@"))).rejects.toSatisfy(
    (error) => error instanceof InputError && /NOPERM.*info/.test(error.message),
  );
  await expect(hire(`${redis.url}/99`)).rejects.toThrow(/database 99: .*out of range/);
  await expect(startDaemon({ workers: { redis: `${redis.url}/99` } })).rejects.toThrow(/database 99/);
  expect(await redis.use((client) => client.dbsize())).toBe(0);

  printed.mockClear();
  await redis.use((client) => client.config("SET", "maxmemory-policy", "allkeys-lru"));
  const worker = await hire(redis.url);
  await worker.stop();
  expect(worker.lines.map((line) => JSON.parse(line).msg)).toContainEqual(
    expect.stringContaining("noeviction"),
  );
  expect(printed).not.toHaveBeenCalled();
});
