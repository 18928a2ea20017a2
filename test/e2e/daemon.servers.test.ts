import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { afterAll, expect, onTestFinished, test } from "vitest";
import { bot, startBot } from "../support/bot.js";
import { LIST_ID, listConfig } from "../support/daemon.js";
import { addTest, DEMO_PROFILE, demoRepo } from "../support/demo.js";
import { IMAP_PASSWORD, startDovecot } from "../support/dovecot.js";
import type { Edits } from "../support/repo.js";
import { startSmtp } from "../support/smtp.js";
import { until } from "../support/until.js";

const SMTP_PASSWORD = "smtp-s3cret-71ab";
const SCRIPT = "t/t0002-options.sh";
const env = { IMAP_PASSWORD, SMTP_PASSWORD };
const repo = demoRepo();
const dovecot = await startDovecot();
afterAll(dovecot.stop);

/** A list whose one subscriber is the bot, which so gets its own replies back. */
async function startList(user: string, mode: string) {
  const smtp = await startSmtp({
    onAuth: ({ username, password }, _session, done) =>
      password === SMTP_PASSWORD ? done(null, { user: username }) : done(new Error("wrong password")),
    accepted: ({ to, raw }) =>
      to.includes("list@example.org") && dovecot.append(user, [`${LIST_ID}\r\nPrecedence: bulk\r\n${raw}`]),
  });
  onTestFinished(smtp.stop);
  const config = listConfig({
    profile: DEMO_PROFILE,
    repo: { url: repo.dir },
    sources: { imap: dovecot.config(user) },
    reply: { mode, smtp: { ...smtp.config, user: "bot", passwordEnv: "SMTP_PASSWORD" } },
    http: { publicUrl: "https://bot.example.org" },
    log: { level: "debug" },
  });
  const daemon = startBot(["daemon", "--config", config], { env });
  onTestFinished(async () => {
    daemon.child.kill("SIGKILL");
    await daemon.done;
  });
  const waitFor = <Value>(look: () => Value) => until(look, () => daemon.output.stderr);
  const [, site] = await waitFor(() => /"site":"([^"]+)"/.exec(daemon.output.stderr));
  await waitFor(async () => (await fetch(`${site}/healthz`)).ok);

  async function sendEmail(patches: Edits[]) {
    repo.series(patches);
    const server = [
      "--smtp-server=127.0.0.1",
      `--smtp-server-port=${smtp.config.port}`,
      "--smtp-domain=example.org",
    ];
    const people = [
      "--from=A U Thor <author@example.org>",
      "--to=list@example.org",
      "--cc=maintainer@example.org",
    ];
    const args = [
      "send-email",
      "--confirm=never",
      "--suppress-cc=all",
      ...server,
      ...people,
      "--base=master",
      "master",
    ];
    const identity = ["-c", "user.name=A U Thor", "-c", "user.email=author@example.org"];
    await promisify(execFile)("git", [...identity, ...args], { cwd: repo.dir });
    return smtp.received.slice(-patches.length).map(({ mail }) => mail);
  }
  const fromBot = () => smtp.received.filter(({ mail }) => mail.from?.value[0].address === "bot@example.org");
  const logged = (word: string) => waitFor(() => daemon.output.stderr.includes(word));
  const run = (...args: string[]) => bot([...args, "--config", config], { env });
  return { daemon, site, sendEmail, fromBot, logged, waitFor, run };
}

test("a series gets one threaded reply; one outside t/ gets none; the reply, fed back, gets none", async () => {
  const { daemon, site, sendEmail, fromBot, logged, run } = await startList("live", "live");
  await sendEmail([{ README: "Words.\n" }]);
  const [first, second] = await sendEmail([
    { [SCRIPT]: addTest("holds", "true") },
    { [SCRIPT]: addTest("does not hold", "printf '\\033[2J'; env; false") },
  ]);
  await logged("it is the bot's own");
  await logged('"msg":"sent"');

  const refused = await run("daemon");
  expect([refused.code, refused.stderr]).toEqual([
    2,
    expect.stringContaining("another daemon is already running"),
  ]);
  const status = await run("status", "--format", "json");
  expect(JSON.parse(status.stdout)).toMatchObject({ running: true, queue: [], waiting: [] });
  expect(JSON.parse(status.stdout).counts).toEqual({
    mails: { assembled: 3, ignored: 1 },
    jobs: { done: 1, ignored: 1 },
    verdicts: { fail: 1 },
    outbox: { sent: 1 },
  });
  expect(fromBot()).toHaveLength(1);
  const [{ to, mail, raw }] = fromBot();
  expect(to).toEqual(["author@example.org", "list@example.org"]);
  expect(mail).toMatchObject({
    subject: "Re: [PATCH 2/2] change number 2",
    inReplyTo: second.messageId,
    references: [first.messageId, second.messageId],
  });
  expect(mail.text).toMatch(/does not hold[\s\S]*https:\/\/bot\.example\.org\/reports\/2\n/);

  const report = await (await fetch(`${site}/reports/2.json`)).json();
  const failed = report.runs.findIndex((one: { failed: number }) => one.failed > 0) + 1;
  const paths = [`/reports/2/logs/${failed}`, "/", "/reports/2", "/reports/2.json", "/metrics"];
  const pages = await Promise.all(paths.map(async (path) => (await fetch(site + path)).text()));
  expect(pages[0]).toMatch(/^PATH=|\^\[.*PATH=/m);
  daemon.child.kill("SIGTERM");
  const { code, stderr } = await daemon.done;
  expect([code, JSON.parse(stderr.trimEnd().split("\n").at(-1) as string).msg]).toEqual([0, "stopped"]);
  for (const text of [...pages, stderr, status.stdout, String(raw)]) {
    expect(text).not.toContain("s3cret");
    expect(text).not.toContain("\x1b");
  }
});

test("in moderate mode, a reply waits for the operator, with or without a daemon", async () => {
  const { daemon, sendEmail, fromBot, logged, waitFor, run } = await startList("moderate", "moderate");
  for (const title of ["one", "two", "three"]) await sendEmail([{ [SCRIPT]: addTest(title, "true") }]);
  await waitFor(() => daemon.output.stderr.match(/"mail":"held"/g)?.length === 3);
  expect((await run("outbox")).stdout).toMatch(
    /^1 +held +mail +pass: Re: \[PATCH\] change number 1\n2 .*\n3 .*\n$/,
  );
  expect((await run("outbox", "show", "1")).stdout).toContain(
    "To: A U Thor <author@example.org>\nCc: list@example.org",
  );
  expect(fromBot()).toEqual([]);

  expect((await run("outbox", "approve", "1")).code).toBe(0);
  await logged('"msg":"sent"');
  daemon.child.kill("SIGTERM");
  await daemon.done;
  expect((await run("outbox", "drop", "2")).stdout).toBe("Item 2 was dropped.\n");
  expect(await run("outbox", "approve", "3", "2")).toMatchObject({
    code: 2,
    stderr: "bot: item 2 was dropped already\n",
  });
  expect((await run("outbox", "approve", "--all")).stdout).toBe("Item 3 was sent.\n");
  expect(fromBot()).toHaveLength(2);
  expect((await run("status")).stdout).toMatch(
    /^The daemon is not running\.[\s\S]*Outbox: +1 dropped, 2 sent/,
  );
});
