import { describe, expect, test } from "vitest";
import { resume } from "../../../src/cli/operator/outbox-actions.js";
import { statusOf } from "../../../src/cli/operator/status-json.js";
import { statusText } from "../../../src/cli/operator/status-text.js";
import { expire } from "../../../src/daemon/housekeeping.js";
import { DAY } from "../../../src/daemon/store/jobs.js";
import { countUnchecked } from "../../../src/daemon/store/unchecked.js";
import { MAIL_TIME, openRig } from "../../support/daemon.js";
import { RECORD, seal, sign, throughVger, VGER, withVgerListId } from "../../support/dkim.js";
import { type MailSpec, mailText, patchBody } from "../../support/mail.js";

const ALICE = "Alice <alice@alice.test>";
const HOUR = DAY / 24;

const patch = (id: string, spec: Partial<MailSpec> = {}) =>
  mailText({
    id,
    subject: `[PATCH] ${id}`,
    from: ALICE,
    headers: [`To: ${VGER}`],
    body: patchBody("t/x", id),
    ...spec,
  });
const command = (id: string, word: string, spec = {}) =>
  patch(id, { subject: "Re: a", under: ["a"], body: `#bot ${word}\n`, ...spec });
const signed = async (mail: string) => throughVger(await sign(mail, "alice.test"));
const vgerRig = (config = {}, resolve = async () => [[RECORD]]) =>
  openRig({ list: { address: VGER, auth: "dkim" }, ...config }, { resolve });
const outcomes = (rig: ReturnType<typeof openRig>) =>
  rig.jobs().map(({ title, state }) => `${title} ${state}`);

describe("what gets in", () => {
  const earlier = () => seal(patch("a"), { signingDomain: "microsoft.test" });
  const gmail = { signingDomain: "google.test", cv: "pass" };
  const elsewhere = patch("a", { headers: ["To: other@vger.kernel.org"] });
  test.each<[string, () => Promise<string>, string]>([
    [
      "a signature that the List-Id broke",
      async () =>
        throughVger(
          (await sign(patch("a", { headers: [`To: ${VGER}`, "List-Id: x"] }), "alice.test")).replace(
            "List-Id: x\n",
            "",
          ),
        ),
      "unproven",
    ],
    ["a seal before the list's", async () => throughVger(await earlier(), { cv: "pass" }), "unproven"],
    [
      "a broken chain before the list's",
      async () => throughVger(await earlier(), { cv: "fail" }),
      "unproven",
    ],
    [
      "a mailbox provider's seal on top, and CRLF",
      async () => (await seal(await throughVger(patch("a")), gmail)).replaceAll("\n", "\r\n"),
      "unproven",
    ],
    [
      "a broken chain and a changed body",
      async () => (await throughVger(await earlier(), { cv: "fail" })).replace("\n+a\n", "\n+b\n"),
      "unauthenticated",
    ],
    ["a seal for another of the server's lists", () => throughVger(elsewhere), "unauthenticated"],
    [
      "such a seal, and a To on top",
      async () => `To: ${VGER}\n${await throughVger(elsewhere)}`,
      "unauthenticated",
    ],
    [
      "a second Message-ID on top",
      async () => `Message-ID: <b@x>\n${await throughVger(patch("a"))}`,
      "unauthenticated",
    ],
    [
      "changed results in the seal",
      async () => (await throughVger(patch("a"))).replace("spf=pass", "spf=fail"),
      "unauthenticated",
    ],
    [
      "a seal from before the bot's time",
      () => throughVger(patch("a"), { signTime: new Date(MAIL_TIME - 2 * DAY) }),
      "replayed",
    ],
    [
      "a signature from before the bot's time",
      async () =>
        withVgerListId(await sign(patch("a"), "alice.test", { signTime: new Date(MAIL_TIME - 30 * DAY) })),
      "replayed",
    ],
    ["no List-Id, but a signed To", () => sign(patch("a"), "alice.test"), "proven"],
    [
      "no List-Id, and an unsigned To",
      () => sign(patch("a"), "alice.test", { headerList: "From:Subject:Date" }),
      "not-from-list",
    ],
  ])("mail with %s", async (_name, make, expected) => {
    const rig = vgerRig();
    await rig.feed(await make());
    const taken = rig.jobs().map(({ proven }) => (proven ? "proven" : "unproven"));
    expect([...taken, ...Object.keys(countUnchecked(rig.store.db))]).toEqual([expected]);
  });

  test("the archive vouches for unsigned mail, and a signature expires by the time of arrival", async () => {
    const rig = vgerRig();
    const lifetime = { signTime: new Date(MAIL_TIME), expires: new Date(MAIL_TIME + DAY) };
    const expiring = async (id: string) => withVgerListId(await sign(patch(id), "alice.test", lifetime));
    rig.clock.time += 3 * DAY;
    rig.store.mails.add("public-inbox", Buffer.from(withVgerListId(patch("archived"))));
    rig.store.mails.add("imap", Buffer.from(await expiring("timely")), MAIL_TIME + HOUR);
    rig.store.mails.add("imap", Buffer.from(await expiring("late")), MAIL_TIME + 2 * DAY);
    await rig.feed();
    expect(rig.jobs().map(({ title, proven }) => [title, proven])).toEqual([
      ["archived", false],
      ["timely", true],
      ["late", false],
    ]);
  });

  test("sealed mail waits while the list's key cannot be looked up", async () => {
    const rig = vgerRig({}, () => Promise.reject(Object.assign(new Error(), { code: "ETIMEOUT" })));
    await rig.feed(await throughVger(patch("a")));
    expect(rig.mails()).toMatchObject([{ state: "new" }]);
  });

  test("a relay's verdict on DKIM is found below its other results", async () => {
    const rig = vgerRig({ list: { address: VGER, auth: "header", authServer: "smtp.subspace.kernel.org" } });
    const dkim = "Authentication-Results: smtp.subspace.kernel.org; dkim=pass header.d=alice.test\n";
    await rig.feed(await throughVger(dkim + patch("a")), await throughVger(patch("b")));
    expect(rig.jobs().map(({ proven }) => proven)).toEqual([true, false]);
  });

  test("a day on which sixty unproven series come from twenty people is checked in full", async () => {
    const rig = vgerRig();
    for (let index = 0; index < 60; index++) {
      rig.store.mails.add("public-inbox", Buffer.from(patch(`s${index}`, { from: `p${index % 20}@x.test` })));
    }
    await rig.feed();
    const next = () => rig.store.jobs.next(rig.service.settings.config.queue);
    for (let job = next(); job; job = next()) rig.store.jobs.start(job.id);
    expect(rig.jobs().filter(({ state }) => state === "running")).toHaveLength(60);
  });
});

describe("an unproven stop", () => {
  const gadget = (number: number) => {
    const spec = {
      subject: `[PATCH] pull ${number}`,
      from: "Alice via GitGitGadget <gitgitgadget@gmail.com>",
    };
    const headers = [`To: ${VGER}`, `Cc: ${ALICE}`];
    return sign(patch(`pull.${number}.git.1700000000.gitgitgadget`, { ...spec, headers }), "gmail.com");
  };

  test("holds for unsigned and relayed series, not for signed ones, and only proof or the operator undoes it", async () => {
    const rig = vgerRig();
    rig.clock.time += DAY;
    const stop = await throughVger(command("stop", "stop", { at: 1 }));
    await rig.feed(stop, await throughVger(command("forged", "resume", { at: 2 })));
    await rig.feed(await throughVger(patch("a")), await gadget(1), await signed(patch("b")));
    const status = statusText(await statusOf(rig.service));
    expect(status).toMatch(/Commands\n.*alice@alice.test \(unproven\).*resume: refused/);
    expect(status).toMatch(/Opted out\n +alice@alice.test +unproven command/);
    await rig.feed(await signed(command("real", "resume", { at: 3 })), stop, await throughVger(patch("c")));
    await rig.feed(await throughVger(command("again", "stop", { at: 4 })));
    resume(rig.service, ["Alice@alice.test"]);
    await rig.feed(await gadget(2));
    expect(outcomes(rig)).toEqual(["a skipped", "pull 1 skipped", "b queued", "c queued", "pull 2 queued"]);
  });

  test("does not weaken a proven one", async () => {
    const rig = vgerRig();
    rig.clock.time += DAY;
    await rig.feed(
      await signed(command("real", "stop")),
      await throughVger(command("forged", "stop", { at: 9 })),
    );
    await rig.feed(await signed(patch("a")));
    expect(outcomes(rig)).toEqual(["a skipped"]);
  });

  test("may be sent to the bot alone, below one's own series", async () => {
    const rig = vgerRig();
    const headers = ["To: bot@example.org"];
    await rig.feed(await throughVger(patch("a")));
    await rig.feed(
      command("other", "stop", { headers, from: "bob@bob.test" }),
      command("own", "stop", { headers }),
    );
    expect(rig.store.optOuts.stopped().map(({ address }) => address)).toEqual(["alice@alice.test"]);
  });
});

test("an unproven author can retest an unproven series; a maintainer must be proven, and can retest any", async () => {
  const rig = vgerRig({ reply: { maintainers: ["m@m.test"] } });
  const byMaintainer = (id: string) => command(id, "retest please", { from: "m@m.test" });
  await rig.feed(await throughVger(patch("a")));
  for (const mail of [
    throughVger(byMaintainer("forged")),
    throughVger(command("own", "retest")),
    sign(byMaintainer("real"), "m.test"),
  ]) {
    rig.store.jobs.end(rig.jobs().length, "done", null, "fail");
    await rig.feed(await mail);
  }
  expect(rig.jobs()).toMatchObject([
    { repeats: null },
    { repeats: 1, account: "unproven/alice@alice.test" },
    { repeats: 2, account: "mail/m@m.test", input: { recipient: { address: "alice@alice.test" } } },
  ]);
});

test("a relay's mail with another's patch is answered to its user, or to the list alone", async () => {
  const rig = vgerRig();
  const body = (id: string) => `From: Bob <bob@bob.test>\n\n${patchBody("t/x", id)}`;
  const b4 = { from: "Alice via B4 Relay <devnull+alice.alice.test@kernel.org>" };
  const headers = [`To: ${VGER}`, "Reply-To: alice@alice.test"];
  await rig.feed(await sign(patch("a", { ...b4, body: body("a"), headers }), "kernel.org"));
  await rig.feed(
    await sign(
      patch("b", { from: "Alice via GitGitGadget <gitgitgadget@gmail.com>", body: body("b") }),
      "gmail.com",
    ),
  );
  expect(rig.jobs()).toMatchObject([
    { input: { recipient: { name: "Alice", address: "alice@alice.test" } } },
    { input: { recipient: null } },
  ]);
});

test("a cover that comes with the archive's next poll is waited for", async () => {
  const rig = vgerRig({ sources: { publicInbox: { url: "http://127.0.0.1:9/list" } } });
  await rig.feed(await signed(patch("one", { subject: "[PATCH 1/1] one", under: ["cover"] })));
  rig.clock.time += 90_000;
  await rig.feed();
  await rig.feed(await signed(patch("cover", { subject: "[PATCH 0/1] all", body: "Words.\n" })));
  expect(outcomes(rig)).toEqual(["all queued"]);
});

test.each([signed, throughVger])("a patch 3/2 replaces the unfinished job (%#)", async (send) => {
  const rig = vgerRig();
  const part = (number: number) =>
    send(
      patch(`p${number}`, {
        subject: `[PATCH ${number}/2] step ${number}`,
        under: number > 1 ? ["p1"] : [],
        at: number,
      }),
    );
  await rig.feed(await part(1), await part(2));
  await rig.feed(await part(3));
  rig.clock.time += HOUR;
  await rig.feed();
  expect(rig.jobs()).toMatchObject([
    { state: "cancelled", supersededBy: 2 },
    { state: "queued", input: { patches: { length: 3 } } },
  ]);
});

test("status counts each patch mail that was not checked once, by reason", async () => {
  const rig = vgerRig();
  const [bare, half] = [withVgerListId(patch("bare")), patch("half", { subject: "[PATCH 1/2] half" })];
  const others = [
    patch("doc", { body: patchBody("README") }),
    patch("html", { body: "<p>See attached.</p>\n" }),
  ];
  await rig.feed(bare, bare, "", patch("direct"), patch("private", { headers: [] }));
  await rig.feed(...(await Promise.all([half, patch("direct"), patch("baseless"), ...others].map(signed))));
  for (const { id, title } of rig.jobs())
    rig.store.jobs.end(id, "done", null, title === "direct" ? "pass" : "skipped");
  rig.clock.time += DAY + 1;
  expire(rig.service);
  const status = await statusOf(rig.service);
  const causes = "unauthenticated unreadable not-from-list incomplete skipped no-trigger-path no-diff".split(
    " ",
  );
  expect(status.unchecked).toEqual(Object.fromEntries(causes.map((cause) => [cause, 1])));
  expect(statusText(status)).toMatch(/not checked\n[\s\S]*1 +unauthenticated +had no valid signature/);
});
