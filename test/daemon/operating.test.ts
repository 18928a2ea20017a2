import { expect, onTestFinished, test, vi } from "vitest";
import type { Check } from "../../src/check/types.js";
import { approve } from "../../src/cli/operator/outbox-actions.js";
import { retry } from "../../src/cli/operator/retry.js";
import { statusOf } from "../../src/cli/operator/status-json.js";
import { statusText } from "../../src/cli/operator/status-text.js";
import { openService } from "../../src/daemon/service.js";
import { TransientError } from "../../src/util/errors.js";
import { listMail, passes, startDaemon } from "../support/daemon.js";
import { patchBody } from "../support/mail.js";
import { TestRepo } from "../support/repo.js";
import { sampleFailure } from "../support/reports.js";
import { refusal, startSmtp } from "../support/smtp.js";

type Daemon = Awaited<ReturnType<typeof startDaemon>>;

const NO_SMTP = { host: "127.0.0.1", port: 9 };
const patch = (id: string, spec = {}) => listMail({ id, subject: `[PATCH] ${id}`, ...spec });
const page = async ({ site }: Daemon, path: string) => (await fetch(site + path)).text();
const fails: Check = async (...args) => ({
  ...(await passes(...args)),
  verdict: "fail",
  findings: [sampleFailure()],
});

/** Each check in turn, and then the last for good. */
function inTurn(...checks: Check[]): Check {
  return (...args) => ((checks.length > 1 ? checks.shift() : checks[0]) as Check)(...args);
}

/** The state as a command opens it. */
function operator({ settings }: Daemon) {
  const service = openService(settings);
  onTestFinished(() => service.store.close());
  return service;
}

test("status names a job of the main branch's workflows that the profile does not know", async () => {
  const repo = TestRepo.create({ ".github/workflows/main.yml": "jobs: { sparse: {}, haiku: {} }\n" });
  const daemon = await startDaemon({ profile: "git", repo: { url: repo.dir } });
  daemon.deliver(patch("a"));
  await daemon.waitFor(() => daemon.jobs()[0]?.verdict);
  const status = await statusOf(operator(daemon));
  expect(status.unknownJobs).toEqual([{ name: "haiku", file: ".github/workflows/main.yml" }]);
  expect(statusText(status)).toMatch(/does not know\n +haiku /);
});

test("while SMTP refuses the password, status, /healthz and the metrics say so", async () => {
  let refuses = true;
  const smtp = await startSmtp({
    onAuth: (_login, _session, done) =>
      refuses ? done(refusal(535, "Invalid password")) : done(null, { user: "bot" }),
  });
  onTestFinished(smtp.stop);
  vi.stubEnv("SMTP_PASSWORD", "smtp-s3cret");
  const reply = {
    mode: "live",
    retry: "50ms",
    smtp: { ...smtp.config, user: "bot", passwordEnv: "SMTP_PASSWORD" },
  };
  const daemon = await startDaemon({ reply, http: { healthGrace: "1ms" } });
  daemon.deliver(patch("a"));
  await daemon.waitFor(async () => (await fetch(`${daemon.site}/healthz`)).status === 503);
  expect(await page(daemon, "/metrics")).toContain('patchtap_up{part="outbox mail"} 0');
  expect((await statusOf(operator(daemon))).parts).toContainEqual(
    expect.objectContaining({ name: "outbox mail", error: expect.stringContaining("535 Invalid password") }),
  );
  refuses = false;
  await daemon.waitFor(async () => (await fetch(`${daemon.site}/healthz`)).ok);
  expect(smtp.received).toHaveLength(1);
});

test("passing trouble is waited out, and nobody hears of it", async () => {
  const away: Check = () => Promise.reject(new TransientError("cannot reach private.example.org"));
  const marked: Check = async (...args) => ({
    ...(await passes(...args)),
    verdict: "error",
    reason: "502",
    transient: true,
  });
  const daemon = await startDaemon(
    { queue: { retry: "20ms" } },
    { pipeline: { check: inTurn(away, marked, passes) } },
  );
  daemon.deliver(patch("a"));
  await daemon.waitFor(() => daemon.items().length > 0);
  expect(daemon.jobs()).toMatchObject([{ verdict: "pass", setbacks: 2 }]);
  expect(daemon.letters()).toMatchObject([{ to: [{ address: "author@example.org" }] }]);
});

test("a series whose prerequisite the archive cannot serve waits, holds up no other, and shows no host", async () => {
  const daemon = await startDaemon({ queue: { retry: "1h" } });
  daemon.deliver(patch("a", { body: `Based-on: <x@example.org>\n${patchBody("t/x")}` }), patch("b"));
  await daemon.waitFor(() => daemon.items().length > 0);
  expect(daemon.jobs()).toMatchObject([
    { state: "queued", reason: expect.stringContaining("cannot reach") },
    { verdict: "pass" },
  ]);
  for (const path of ["/", "/reports/1"]) expect(await page(daemon, path)).not.toContain("cannot reach");
});

test("trouble that lasts is an error, which the command in the notice undoes", async () => {
  let isAway = true;
  const check: Check = (...args) =>
    isAway ? Promise.reject(new TransientError("no route")) : passes(...args);
  const daemon = await startDaemon(
    { queue: { retry: "5ms", giveUp: "10ms", refresh: "100ms" } },
    { pipeline: { check } },
  );
  daemon.deliver(patch("a"));
  const notice = await daemon.waitFor(() => daemon.letters()[0]);
  expect(notice.text).toMatch(/no route[\s\S]*given\s+up[\s\S]*"bot retry 1"/);
  expect(await page(daemon, "/metrics")).toContain('patchtap_unchecked_mails{reason="error"} 1');
  isAway = false;
  const service = operator(daemon);
  expect(await retry(service, ["1"])).toBe("Job 1 is queued again as job 2.\n");
  await expect(retry(service, ["1"])).rejects.toThrow("job 1 cannot be tried again");
  expect((await daemon.waitFor(() => daemon.letters()[1])).text).not.toContain("This is a retest");
  expect(await statusOf(service)).toMatchObject({
    recent: [{ repeats: 1, verdict: "pass" }, { verdict: null }],
  });
  expect(await page(daemon, "/metrics")).toContain('patchtap_unchecked_mails{reason="error"} 0');
});

test("a retest's reply says that it is one, and what changed", async () => {
  const daemon = await startDaemon({}, { pipeline: { check: inTurn(fails, passes) } });
  daemon.deliver(patch("a"));
  await daemon.waitFor(() => daemon.letters()[0]);
  daemon.deliver(patch("r", { subject: "Re: a", under: ["a"], body: "#bot retest please\n" }));
  const { text } = await daemon.waitFor(() => daemon.letters()[1]);
  expect(text.replace(/\s+/g, " ")).toMatch(
    /This is a retest\. No longer failing: ".*" in t\/t3200-branch\.sh\./,
  );
});

test("an overtaken reply is left out of `approve --all`; only what was let out is public, until its author says stop", async () => {
  const daemon = await startDaemon(
    { reply: { mode: "moderate", smtp: NO_SMTP } },
    { pipeline: { check: inTurn(fails, passes) } },
  );
  const visible = async () => {
    const front = await page(daemon, "/");
    const paths = ["/reports/1", "/reports/1.json", "/reports/2", "/reports/2.json"];
    const served = await Promise.all(paths.map(async (path) => (await fetch(daemon.site + path)).ok));
    return [...paths.filter((_, index) => served[index]), ...(front.match(/reports\/\d/g) ?? [])];
  };
  daemon.deliver(patch("a"));
  await daemon.waitFor(() => daemon.items()[0]);
  daemon.deliver(patch("a2", { subject: "[PATCH v2] a" }));
  await daemon.waitFor(() => daemon.items()[1]);
  expect(daemon.items().map(({ state }) => state)).toEqual(["overtaken", "held"]);
  expect(await visible()).toEqual([]);
  expect(await approve(operator(daemon), [], { all: true })).toMatch(
    /^Item 2 is approved.*\nItem 1 is left out/,
  );
  expect(await visible()).toEqual(["/reports/2", "/reports/2.json", "reports/2"]);
  daemon.store.outbox.sent(2, null);
  daemon.deliver(patch("s", { subject: "Re: a", body: "#bot stop\n" }), patch("b"));
  await daemon.waitFor(() => daemon.jobs()[2]);
  expect(await visible()).toEqual([]);
});

test("approve asks for a restart when only the running daemon is in dry-run mode", async () => {
  const service = operator(await startDaemon());
  const { config } = service.settings;
  const settings = {
    ...service.settings,
    config: { ...config, reply: { ...config.reply, mode: "moderate" as const } },
  };
  await expect(approve({ ...service, settings }, [], { all: true })).rejects.toThrow(
    "restart it to use moderate",
  );
});

test("all that the daemon lacks is said in one run", async () => {
  const config = {
    sources: { maildir: { path: "nowhere" } },
    list: { auth: "header" },
    reply: { mode: "live" },
  };
  await expect(startDaemon(config)).rejects.toThrow(/authServer.*\n.*needs reply.smtp\n.*not a maildir/);
});
