// PATCHTAP_KILL_RUNS=100 makes that many runs; PATCHTAP_KILL_SEED is the seed of the first.
import { EventEmitter } from "node:events";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { setTimeout as sleep } from "node:timers/promises";
import fc from "fast-check";
import { afterAll, expect, onTestFinished, test } from "vitest";
import type { OutgoingMail } from "../../src/daemon/outbox/outgoing-mail.js";
import { Store } from "../../src/daemon/store/store.js";
import { startBot } from "../support/bot.js";
import { LIST_ID, listConfig } from "../support/daemon.js";
import { IMAP_PASSWORD, startDovecot, steadyPort } from "../support/dovecot.js";
import { TestRepo } from "../support/repo.js";
import { scratch, writeFiles } from "../support/scratch.js";
import { startSmtp } from "../support/smtp.js";
import { until } from "../support/until.js";

const RUNS = Number(process.env.PATCHTAP_KILL_RUNS ?? 2);
const FIRST_SEED = Number(process.env.PATCHTAP_KILL_SEED ?? 1);

/** Words of the daemon's log, and steps of the SMTP dialogue. */
const MOMENTS = ["started", "waiting", "queued", "checking", "checked", "rcpt", "accepted", "sent"];
const IMAP_FAILED = '"part":"imap","error"';
const SMTP_FAILED = "not sent yet";
const kill = fc.record({
  moment: fc.constantFrom(...MOMENTS),
  delay: fc.constantFrom(0, 0, 0, 2, 10, 50, 300),
});
/** The server goes away once it has had `after` mails, until the daemon has failed on it `failures` times. */
const outage = (most: number) => fc.record({ after: fc.nat(most), failures: fc.integer({ min: 1, max: 2 }) });
const plans = fc.noBias(
  fc.record({ kills: fc.tuple(kill, kill), imap: outage(3), smtp: outage(1), pause: fc.nat(150) }),
);

// The real pipeline and sandbox, on the least that it can check.
const script = "t/t0001-trivial.sh";
const repo = TestRepo.create({ [script]: "echo ok 1 - holds\necho 1..1\n" });
const suite = "trigger: [t/]\nsuite: { directory: t, scripts: [t/t*.sh] }\nmatrix: { default: {} }\n";
const profile = join(writeFiles(scratch(), { "least.yaml": suite }), "least.yaml");
const comment = (words: string) => (old: string) => `# ${words}\n${old}`;
const SERIES = [
  {
    verdict: "pass",
    patches: [{ README: "Words.\n" }, { [script]: comment("one") }],
    flags: ["--cover-letter"],
  },
  { verdict: "pass", patches: [{ [script]: comment("two") }], flags: [] },
].map(({ verdict, patches, flags }) => {
  const mbox = readFileSync(repo.series(patches, ...flags), "utf8");
  const mails = mbox
    .split(/^From \w{40} .*\n/m)
    .slice(1)
    .map((mail) => `${LIST_ID}\n${mail}`);
  return { verdict, mails, head: /^Message-Id: (.*)/im.exec(mbox)?.[1] };
});

const dovecot = await startDovecot();
const totals = { runs: 0, kills: 0, replies: 0, resent: 0, imapFailures: 0, smtpFailures: 0 };
afterAll(async () => {
  await dovecot.stop();
  console.log(JSON.stringify(totals));
});

test.each(Array.from({ length: RUNS }, (_, index) => FIRST_SEED + index))(
  "seed %i: through kills and outages, no series is lost and none is answered twice",
  async (seed) => {
    const [plan] = fc.sample(plans, { seed, numRuns: 1 });
    const [user, state, moments] = [`seed${seed}`, scratch(), new EventEmitter()];
    const smtp = await startSmtp(
      {
        onRcptTo(_address, _session, done) {
          moments.emit("rcpt");
          done();
        },
        accepted: () => moments.emit("accepted"),
      },
      await steadyPort(),
    );
    onTestFinished(smtp.stop);
    const config = listConfig({
      ...{ profile, state, repo: { url: repo.dir }, log: { level: "debug" } },
      sources: { imap: dovecot.config(user) },
      reply: { mode: "live", retry: "100ms", smtp: smtp.config },
    });
    const store = new Store(state);
    onTestFinished(() => store.close());
    let log = `${JSON.stringify(plan)}\n`;
    const waitFor = <Value>(look: () => Value) => until(look, () => log);
    const count = (words: string) => log.split(words).length - 1;
    const answered = () => store.outbox.list(["sent"]).length >= SERIES.length;

    function launch() {
      const daemon = startBot(["daemon", "--config", config], { env: { IMAP_PASSWORD } });
      onTestFinished(() => void daemon.child.kill("SIGKILL"));
      createInterface(daemon.child.stderr).on("line", (line) => {
        log += `${line}\n`;
        moments.emit(/"msg":"(\w+)"/.exec(line)?.[1] ?? "");
      });
      return daemon;
    }

    async function world() {
      await waitFor(() => log.includes('"msg":"started"'));
      // IMAP keeps times to the second, and mail from the second of the first start counts as old.
      await sleep(1000);
      const imapAway = async () => {
        const before = count(IMAP_FAILED);
        await dovecot.stop();
        await waitFor(() => count(IMAP_FAILED) >= before + plan.imap.failures);
        await dovecot.restart();
      };
      const post = async () => {
        for (const [index, mail] of SERIES.flatMap(({ mails }) => mails).entries()) {
          if (index === plan.imap.after) await imapAway();
          await sleep(plan.pause);
          await dovecot.append(user, [mail]);
        }
      };
      const smtpAway = async () => {
        while (smtp.received.length < plan.smtp.after || !smtp.isIdle()) await sleep(5);
        await smtp.stop();
        await waitFor(() => count(SMTP_FAILED) >= plan.smtp.failures || answered());
        await smtp.restart();
      };
      await Promise.all([smtpAway(), post()]);
    }

    const events = world();
    /** A Message-ID for each kill that fell between the server's taking a mail and the daemon's noting it. */
    const excused: string[] = [];
    const copies = (id: string) => smtp.received.filter(({ mail }) => mail.messageId === id).length;
    for (const { moment, delay } of plan.kills) {
      const { child, done } = launch();
      const strike = () => child.kill("SIGKILL");
      moments.once(moment, () => (delay === 0 ? strike() : setTimeout(strike, delay)));
      // The moment may have passed in an earlier life.
      await waitFor(() => child.killed || (answered() && strike()));
      expect((await done).code).toBeNull();
      moments.removeAllListeners();
      await waitFor(smtp.isIdle);
      const unnoted = store.outbox
        .list(["pending"])
        .map(({ id }) => `<${(store.outbox.payload(id) as OutgoingMail).messageId}>`);
      excused.push(...unnoted.filter((id) => copies(id) > excused.filter((other) => other === id).length));
    }
    const last = launch();
    await new Promise((started) => moments.once("started", started));
    await events;
    await waitFor(() => answered() && store.mails.unsorted(1).length + store.jobs.queue(1).length === 0);
    last.child.kill("SIGTERM");
    expect((await last.done).code, log).toBe(0);

    expect(
      store.jobs.recent(9).map(({ verdict }) => verdict),
      log,
    ).toEqual(SERIES.map(({ verdict }) => verdict));
    for (const { head } of SERIES) {
      const replies = smtp.received.filter(({ mail }) => mail.inReplyTo === head);
      expect(new Set(replies.map(({ raw }) => String(raw))).size, log).toBe(1);
      expect(replies.length, log).toBe(1 + excused.filter((id) => id === replies[0].mail.messageId).length);
    }
    expect(smtp.received).toHaveLength(SERIES.length + excused.length);
    totals.runs++;
    totals.kills += plan.kills.length;
    totals.replies += SERIES.length;
    totals.imapFailures += count(IMAP_FAILED);
    totals.smtpFailures += count(SMTP_FAILED);
    totals.resent += excused.length;
  },
);
