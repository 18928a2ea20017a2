import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { simpleParser } from "mailparser";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { type Channel, PermanentFailure, RetryAfter } from "../../../src/daemon/outbox/channel.js";
import { compose } from "../../../src/daemon/outbox/outgoing-mail.js";
import { answer } from "../../../src/daemon/outbox/reply-policy.js";
import { sendReport } from "../../../src/daemon/outbox/send-report.js";
import { openService } from "../../../src/daemon/service.js";
import { DAY } from "../../../src/daemon/store/jobs.js";
import { parseMail } from "../../../src/mail/parse/parse-mail.js";
import { assemble } from "../../../src/mail/series/assemble.js";
import type { Series } from "../../../src/mail/types.js";
import { listMail, listSeries, openRig, startDaemon } from "../../support/daemon.js";
import { makeCertificate } from "../../support/dovecot.js";
import { hostileText } from "../../support/hostile.js";
import { failingReport, sampleAdvice, sampleReport } from "../../support/reports.js";
import { scratch } from "../../support/scratch.js";
import { refusal, startSmtp } from "../../support/smtp.js";

const NEVER = new AbortController().signal;
const [SERIES] = assemble(await Promise.all(listSeries("a", 3).map((mail) => parseMail(Buffer.from(mail)))));

function reply(rig: ReturnType<typeof openRig>, report = sampleReport(), series: Series = SERIES) {
  return answer(rig.service, { series, report, recipient: series.author, reportUrl: null }, null);
}

async function mailRig(server: Parameters<typeof startSmtp>[0] = {}, login = {}, mode = "live") {
  const smtp = await startSmtp(server);
  onTestFinished(smtp.stop);
  const rig = openRig({ reply: { mode, smtp: { ...smtp.config, ...login } } });
  const deliver = (after = 0) => {
    rig.clock.time += after;
    return rig.service.outbox.deliver("mail", NEVER);
  };
  return { ...rig, smtp, deliver };
}

describe("the reply", () => {
  test("a failure goes under the patch at fault, to the author and the list", async () => {
    const rig = await mailRig();
    reply(rig, failingReport());
    await rig.deliver();
    const [{ to, mail }] = rig.smtp.received;
    expect(to).toEqual(["author@example.org", "list@example.org"]);
    expect(mail).toMatchObject({
      subject: "Re: [PATCH 2/3] a: step 2",
      inReplyTo: "<a-2@example.org>",
      references: ["<a-0@example.org>", "<a-2@example.org>"],
      html: false,
    });
    expect(mail.headers.get("auto-submitted")).toBe("auto-replied");
    expect(mail.text).toBe(rig.letters()[0].text);
    expect(mail.text).toMatch(/\n-- \npatchtap is a bot .*operator@example\.org/);
  });

  test("a pass goes under the cover, is short, and is queued once", () => {
    const rig = openRig();
    expect([reply(rig), reply(rig)]).toMatchObject([{ fresh: true }, { fresh: false }]);
    const [letter] = rig.letters();
    expect(letter.references).toEqual(["a-0@example.org"]);
    expect(letter.text.split("\n").length).toBeLessThan(20);
  });

  test("with `when: failure`, a pass gets none", () => {
    const rig = openRig({ reply: { when: "failure" } });
    expect([reply(rig).key, reply(rig, failingReport()).key]).toEqual([null, expect.any(String)]);
  });

  test("a bot without SMTP, which answers elsewhere, queues none", () => {
    const rig = openRig({ reply: { mode: "live" } });
    expect([reply(rig).key, rig.items()]).toEqual([null, []]);
  });

  test("no subject, name or reference adds a header or a recipient", async () => {
    const rig = openRig();
    const text = fc.oneof(
      hostileText,
      fc.constantFrom("x\r\nBcc: v@v.test", '"<v@v.test>, "', "=?utf-8?q?=0ABcc:_v@v.test?="),
    );
    let count = 0;
    await fc.assert(
      fc.asyncProperty(text, text, text, async (subject, name, reference) => {
        const cover = { ...SERIES.patches[0], subject, references: [reference], messageId: "c@example.org" };
        const patches = [{ ...SERIES.patches[0], messageId: `${count++}@example.org` }];
        reply(rig, sampleReport(), { ...SERIES, cover, patches, author: { name, address: "a@example.org" } });
        const raw = await compose(rig.letters().at(-1) as never);
        const mail = await simpleParser(raw);
        expect(
          mail.headerLines
            .map(({ key }) => key)
            .sort()
            .join(" "),
        ).toBe(
          "auto-submitted cc content-transfer-encoding content-type date from in-reply-to message-id mime-version references subject to x-auto-response-suppress",
        );
        expect(mail.to).toMatchObject({ value: [{ address: "a@example.org" }] });
        expect(mail.inReplyTo).toBe("<c@example.org>");
        expect(raw.toString("latin1")).toMatch(/^(?:[\t -~]{0,998}\r\n)+$/);
      }),
      { seed: 5, numRuns: 100 },
    );
  });
});

describe("SMTP", () => {
  test("a temporary failure is retried later, with the very same bytes", async () => {
    const seen: Buffer[] = [];
    const rig = await mailRig({
      async onData(stream, _session, done) {
        done(seen.push(Buffer.concat(await stream.toArray())) === 1 ? refusal(451, "try later") : null);
      },
    });
    reply(rig);
    await rig.deliver();
    await rig.deliver(4999);
    expect(rig.items()).toMatchObject([
      { state: "pending", attempts: 1, note: expect.stringContaining("try later") },
    ]);
    await rig.deliver(1);
    expect(rig.items()).toMatchObject([{ state: "sent", attempts: 2 }]);
    expect(seen[1]).toEqual(seen[0]);
  });

  test.each([
    ["onMailFrom", 550, "5.4.5 Daily user sending limit exceeded.", "sent"],
    ["onRcptTo", 550, "5.7.233 Your tenant has exceeded its limit for external recipients", "sent"],
    ["onData", 554, "5.2.0 STOREDRV.Submission.Exception:SubmissionQuotaExceededException", "sent"],
    ["onData", 550, "Hourly message quota exceeded", "sent"],
    ["onRcptTo", 552, "5.2.2 The recipient's mailbox is over quota", "failed"],
    ["onData", 552, "5.3.4 Message size exceeds the limit", "failed"],
  ])("after %s gives %i %s for a day, the reply is %s", async (hook, code, text, state) => {
    let limited = true;
    const rig = await mailRig({
      async [hook](subject, _session, done) {
        await subject.toArray?.();
        done(limited ? refusal(code, text) : null);
      },
    });
    reply(rig);
    await rig.deliver();
    limited = false;
    await rig.deliver(DAY);
    expect(rig.items()[0].state).toBe(state);
  });

  test("a retest may answer the Message-ID that the server gave the reply", async () => {
    const smtp = await startSmtp({
      async onData(stream, _session, done) {
        await stream.toArray();
        done(null, "2.0.0 OK <renamed@example.org> [Hostname=example.org]");
      },
    });
    onTestFinished(smtp.stop);
    const daemon = await startDaemon({ reply: { mode: "live", smtp: smtp.config } });
    daemon.deliver(listMail({ id: "a", subject: "[PATCH] a" }));
    await daemon.waitFor(() => daemon.items()[0]?.state === "sent");
    daemon.deliver(listMail({ id: "r", subject: "Re: a", under: ["renamed"], body: "#bot retest\n" }));
    expect(await daemon.waitFor(() => daemon.mails()[1]?.reason)).toBe("retest: queued as job 2");
  });

  test("a server that stays away is given up on after four days", async () => {
    const rig = await mailRig();
    await rig.smtp.stop();
    reply(rig);
    for (const pause of [0, 3 * DAY]) await rig.deliver(pause);
    expect(rig.items()[0].state).toBe("pending");
    await rig.deliver(DAY);
    expect(rig.items()).toMatchObject([
      { state: "failed", note: expect.stringContaining("given up after 4d") },
    ]);
  });

  test.each([
    [450, "sent", [["list@example.org"], ["author@example.org"]]],
    [550, "failed", [["list@example.org"]]],
  ])("when one recipient is refused with %i, the other gets one copy", async (code, state, copies) => {
    let refusals = 1;
    const rig = await mailRig({
      onRcptTo: ({ address }, _session, done) =>
        done(address.startsWith("author") && refusals-- > 0 ? refusal(code, "no") : null),
    });
    reply(rig);
    for (const pause of [0, DAY]) await rig.deliver(pause);
    expect(rig.smtp.received.map(({ to }) => to)).toEqual(copies);
    expect(rig.items()[0].state).toBe(state);
  });

  test("a refused password is kept out of the log, and the mail goes once the file is fixed", async () => {
    const passwordFile = join(scratch(), "password");
    writeFileSync(passwordFile, "wrong-s3cret\n");
    const rig = await mailRig(
      {
        onAuth: ({ password }, _session, done) =>
          password === "right" ? done(null, { user: "bot" }) : done(refusal(535, `not ${password}`)),
      },
      { user: "bot", passwordFile },
    );
    reply(rig);
    await rig.deliver();
    expect(rig.items()[0].note).toContain("not [secret]");
    expect(rig.lines.join("")).not.toContain("wrong-s3cret");
    writeFileSync(passwordFile, "\ufeffright\r\n");
    await rig.deliver(DAY);
    expect(rig.smtp.received).toHaveLength(1);
  });

  test.each([true, false])("an OAuth2 token goes over TLS (secure: %s)", async (secure) => {
    const { key, cert, certFile } = makeCertificate();
    vi.stubEnv("SMTP_TOKEN", "t0ken");
    const logins: unknown[] = [];
    const rig = await mailRig(
      {
        ...{ key, cert, secure, authMethods: ["XOAUTH2"] },
        onAuth: ({ accessToken }, session, done) =>
          done(null, { user: logins.push([accessToken, session.secure]) }),
      },
      { secure, user: "bot", tokenEnv: "SMTP_TOKEN", caFile: certFile },
    );
    reply(rig);
    await rig.deliver();
    expect([logins, rig.smtp.received.length]).toEqual([[["t0ken", true]], 1]);
  });

  test("a certificate that nobody vouches for is refused", async () => {
    const { key, cert } = makeCertificate();
    const rig = await mailRig({ key, cert, secure: true }, { secure: true });
    reply(rig);
    await rig.deliver();
    expect(rig.items()).toMatchObject([{ state: "pending", note: expect.stringContaining("certificate") }]);
  });
});

describe("modes and channels", () => {
  function channelRig(mode: string, send: Channel["send"]) {
    const extensions = { test: () => ({ channels: { test: { send, show: String } } }) };
    const rig = openRig({ reply: { mode } }, { extensions });
    const enqueue = (key: string, slot?: string) =>
      rig.service.outbox.enqueue({ channel: "test", key, slot, summary: key, payload: key });
    return { ...rig, extensions, enqueue, deliver: () => rig.service.outbox.deliver("test", NEVER) };
  }

  test.each([
    ["dry-run", [], []],
    ["moderate", [], ["a"]],
    ["live", ["a"], ["a"]],
  ])("%s", async (mode, atOnce, afterApproval) => {
    const sent: unknown[] = [];
    const rig = channelRig(mode, async (payload) => void sent.push(payload));
    rig.enqueue("a");
    await rig.deliver();
    expect(sent).toEqual(atOnce);
    rig.store.outbox.approve(1);
    await rig.deliver();
    expect(sent).toEqual(afterApproval);
  });

  test("a slot's newer item replaces one that fails on its way", async () => {
    const rig = channelRig("live", async (payload) => {
      if (payload === "new") return undefined;
      rig.enqueue("new", "slot");
      throw new Error("down");
    });
    rig.enqueue("old", "slot");
    await rig.deliver();
    expect(rig.items().map(({ state }) => state)).toEqual(["replaced", "sent"]);
  });

  test("a retry-after pauses the whole channel; a permanent failure holds up nothing", async () => {
    const errors = [new PermanentFailure("gone"), new RetryAfter("slow down", 90_000)];
    const rig = channelRig("live", async () =>
      errors.length > 0 ? Promise.reject(errors.shift()) : undefined,
    );
    for (const key of ["a", "b", "c"]) rig.enqueue(key);
    await rig.deliver();
    expect(rig.items().map(({ state, attempts }) => `${state} ${attempts}`)).toEqual([
      "failed 1",
      "pending 1",
      "pending 0",
    ]);
    rig.clock.time += 90_000;
    await rig.deliver();
    expect(rig.items().map(({ state }) => state)).toEqual(["failed", "sent", "sent"]);
  });

  test("two senders on one state send each item once", async () => {
    const sent: unknown[] = [];
    const rig = channelRig(
      "live",
      (payload) => new Promise((done) => setTimeout(() => done(void sent.push(payload)), 20)),
    );
    const other = openService(rig.service.settings, { extensions: rig.extensions });
    for (const key of ["a", "b", "c"]) rig.enqueue(key);
    await Promise.all([rig.deliver(), other.outbox.deliver("test", NEVER)]).finally(() =>
      other.store.close(),
    );
    expect(sent).toEqual(["a", "b", "c"]);
  });
});

describe("bot check --send", () => {
  const submission = { kind: "mail" as const, series: SERIES, prerequisites: [], remarks: [] };

  test("a rehearsal does not use up the one reply", async () => {
    const { service, smtp } = await mailRig();
    const live = service.settings;
    const rehearsal = {
      ...live,
      config: { ...live.config, reply: { ...live.config.reply, mode: "dry-run" as const } },
    };
    const send = (settings: typeof live) => sendReport({ settings, submission, report: sampleReport() });
    expect(await send(rehearsal)).toBe(
      'The reply was not sent, as reply.mode is dry-run; "bot outbox show 1" prints it.',
    );
    expect(await send(live)).toBe("The reply was sent.");
    expect(await send(live)).toBe("This series has a reply already, which was sent.");
    expect(smtp.received).toHaveLength(1);
  });

  test("advice on the wording of a message is never sent", async () => {
    const { service, smtp } = await mailRig();
    const findings = [sampleAdvice(), sampleAdvice({ rule: "spelling", message: "A misspelling." })];
    await sendReport({ settings: service.settings, submission, report: sampleReport({ findings }) });
    expect(smtp.received[0].mail.text).toContain("test_must_fail");
    expect(smtp.received[0].mail.text).not.toContain("misspelling");
  });

  test("an error goes to the operator alone", async () => {
    const { service, smtp } = await mailRig();
    await sendReport({
      settings: service.settings,
      submission,
      report: sampleReport({ verdict: "error", reason: "no compiler" }),
    });
    expect(smtp.received).toMatchObject([
      { to: ["operator@example.org"], mail: { text: expect.stringContaining("no compiler") } },
    ]);
  });

  test("a reply that could not be sent is an error, and is kept", async () => {
    const { service, smtp, items } = await mailRig();
    await smtp.stop();
    await expect(
      sendReport({ settings: service.settings, submission, report: sampleReport() }),
    ).rejects.toThrow(/not sent yet.*ECONNREFUSED/);
    expect(items()).toMatchObject([{ state: "pending" }]);
  });
});
