import { createHmac } from "node:crypto";
import { expect, onTestFinished, test } from "vitest";
import { bot, startBot } from "../support/bot.js";
import { LIST_ID, listConfig, makeMaildir } from "../support/daemon.js";
import { addTest, DEMO_PROFILE, demoConfig, demoRepo } from "../support/demo.js";
import { APP_ID, GitHubDouble, gadgetMails, LOGIN, REPO, SITE, TOKEN } from "../support/github.js";
import { PATCHWORK_TOKEN, PatchworkDouble } from "../support/patchwork.js";
import { startSmtp } from "../support/smtp.js";
import { until } from "../support/until.js";

const SCRIPT = "t/t0002-options.sh";
const GOOD = { [SCRIPT]: addTest("it is true", "true") };
const BAD = { [SCRIPT]: addTest("it is false", "echo 1 >a && echo 2 >b && test_cmp a b") };
const headers = `${LIST_ID}\n`;

/** The real daemon, checking the demo project, between a maildir, an SMTP server and a double of GitHub. */
async function setUp({ app = false, github: keys = {}, ...config }: Record<string, unknown> = {}) {
  const repo = demoRepo();
  const [github, smtp, maildir] = [await new GitHubDouble(repo).start(), await startSmtp(), makeMaildir()];
  onTestFinished(smtp.stop);
  const env = { SECRET: app ? github.installApp() : TOKEN, HOOK: "the secret", PATCHWORK_TOKEN };
  const credentials = app ? { app: { id: APP_ID, keyEnv: "SECRET" } } : { tokenEnv: "SECRET" };
  const file = listConfig({
    ...config,
    profile: DEMO_PROFILE,
    repo: { url: repo.dir },
    sources: { maildir: { path: maildir.path, poll: "50ms" } },
    queue: { coverWait: "1s" },
    reply: { mode: "live", retry: "50ms", smtp: smtp.config, ...(config.reply as object) },
    http: { publicUrl: "https://bot.example.org" },
    github: {
      apiUrl: github.url,
      repos: [REPO],
      poll: "200ms",
      writePause: "1ms",
      ...credentials,
      ...(keys as object),
    },
  });
  async function start() {
    const { child, output, done } = startBot(["daemon", "--config", file], { env });
    const kill = async (signal: NodeJS.Signals) => {
      child.kill(signal);
      await done;
    };
    onTestFinished(() => kill("SIGTERM"));
    const log = () => output.stdout + output.stderr;
    const ended = done.then(() => new Error(`the daemon ended:\n${log()}`));
    const waitFor = <Value>(look: () => Value) =>
      Promise.race([until(look, log), ended.then((error) => Promise.reject(error))]);
    const site = (await waitFor(() => /"site":"([^"]+)"/.exec(log())))[1];
    await waitFor(async () => (await fetch(`${site}/healthz`)).ok);
    return { kill, log, waitFor, site };
  }
  return { repo, github, smtp, deliver: maildir.deliver, start, secret: env.SECRET };
}

test("a pull request gets a comment and a check; the next push edits it; its mail is not answered", async () => {
  const patchwork = await new PatchworkDouble().start();
  const { repo, github, smtp, deliver, start, secret } = await setUp({
    app: true,
    patchwork: { url: patchwork.url, project: "git", tokenEnv: "PATCHWORK_TOKEN" },
  });
  for (let index = 0; index < 110; index++) github.say(1, "carol", "chatter");
  const { waitFor, log } = await start();
  await waitFor(() => github.matching(/issues\/comments/).length > 1);

  repo.series([BAD]);
  const bad = github.push(1);
  const comment = await waitFor(() => github.botComments()[0]);
  expect(github.writes()[0].body).toMatchObject({ head_sha: bad, status: "queued" });
  expect(comment.body).toMatch(/fails one test.*it is false.*<details>.*\| Tests passed \|/s);
  const annotations = [{ path: SCRIPT, start_line: 13, annotation_level: "failure" }];
  expect(github.checkRuns).toMatchObject([{ head_sha: bad, conclusion: "failure", output: { annotations } }]);

  repo.series([GOOD]);
  const good = github.push(1);
  await waitFor(() => log().includes("comment on gadget/sum#1: pass"));
  expect(comment.body).toContain(good);
  expect(comment.body).toContain("passes one test script");

  patchwork.patches.push({
    messageId: "pull.1.sum.1736121600.gitgitgadget@gmail.com",
    email: "gitgitgadget@gmail.com",
  });
  deliver(...gadgetMails(repo, { headers }));
  await waitFor(() => comment.body.includes("on the mailing list") && patchwork.checks[0]);
  expect(log()).toContain("gadget/sum#1 shows this pass already");
  expect(smtp.received).toEqual([]);
  expect(patchwork.checks).toMatchObject([
    { state: "success", target_url: "https://bot.example.org/reports/3" },
  ]);
  expect(github.checkRuns.map((run) => run.conclusion)).toEqual(["failure", "success", "success"]);
  expect(github.botComments()).toEqual([comment]);
  for (const hidden of [secret.split("\n")[1], "ghs_installation"]) expect(log()).not.toContain(hidden);
});

test("a forged footer posts nothing; the real mail gets one comment, though the daemon is killed in mid-post", async () => {
  const { repo, github, deliver, start } = await setUp({
    github: { watch: false },
    // The list hears nothing of a pass, so GitGitGadget has no reply to copy.
    reply: { when: "failure" },
  });
  const first = await start();
  repo.series([GOOD, { README: "sum\n" }]);
  const head = github.push(1);
  const genuine = gadgetMails(repo, { headers, version: 2 });

  repo.series([BAD, { README: "sum\n" }]);
  deliver(...gadgetMails(repo, { headers }));
  await first.waitFor(() => first.log().includes("comment on gadget/sum#1: fail"));
  expect(github.matching(/pulls\/1\/commits/)).toHaveLength(2);
  expect(github.writes()).toEqual([]);

  github.failOnce(/POST .*comments/, "hang");
  deliver(...genuine);
  await first.waitFor(() => github.botComments()[0]);
  await first.kill("SIGKILL");
  const second = await start();
  await second.waitFor(() => second.log().includes("comment on gadget/sum#1: pass"));
  expect(github.botComments()).toMatchObject([
    { body: expect.stringContaining("about v2, as it is [on the mailing list]") },
  ]);
  expect(github.statuses).toMatchObject([{ sha: head, state: "success" }]);
});

test("a signed webhook brings a retest at once", async () => {
  const { repo, github, start } = await setUp({ github: { poll: "1h", webhookSecretEnv: "HOOK" } });
  repo.series([GOOD]);
  github.push(1);
  const { waitFor, site } = await start();
  await waitFor(() => github.matching(/issues\/comments/)[0]);
  github.say(1, "alice", `@${LOGIN} retest`);
  const body = JSON.stringify({ repository: { full_name: REPO } }, null, 1);
  const post = async (secret: string) => {
    const signature = `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`;
    const headers = {
      "content-type": "application/json",
      "x-github-event": "issue_comment",
      "x-hub-signature-256": signature,
    };
    return (await fetch(`${site}/webhooks/github`, { method: "POST", headers, body })).status;
  };
  expect([await post("a guess"), await post("the secret")]).toEqual([401, 202]);
  expect((await waitFor(() => github.botComments()[0])).body).toContain("passes one test script");
});

test("bot check takes a pull request's URL, with no token, and posts nothing", async () => {
  const repo = demoRepo();
  const github = await new GitHubDouble(repo).start();
  repo.series([BAD]);
  github.push(4);
  const config = demoConfig(repo, { github: { apiUrl: github.url } });
  const { code, stdout, stderr } = await bot(["check", "--config", config, `${SITE}/${REPO}/pull/4`]);
  expect(stdout, stderr).toContain("not ok 2 - it is false");
  expect(code).toBe(1);
  expect(github.calls).toHaveLength(1);
});
