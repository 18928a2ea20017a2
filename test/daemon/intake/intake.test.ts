import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { expire } from "../../../src/daemon/housekeeping.js";
import { ParsedMailCache } from "../../../src/daemon/intake/parsed-mail-cache.js";
import { DAY } from "../../../src/daemon/store/jobs.js";
import { listMail, listSeries, openRig } from "../../support/daemon.js";
import { mailText, patchBody } from "../../support/mail.js";

const lone = (id: string, spec = {}) => listMail({ id, subject: `[PATCH] ${id}`, ...spec });
const states = (rows: { state: string }[]) => rows.map(({ state }) => state);

describe("assembly", () => {
  test("a series is queued once, whatever the order, the batches and the copies of its mails", async () => {
    const mails = [...listSeries("a", 3), ...listSeries("b", 3), lone("c")];
    const arrivals = fc.shuffledSubarray([...mails, ...mails], { minLength: 2 * mails.length });
    await fc.assert(
      fc.asyncProperty(arrivals, fc.integer({ min: 1, max: 5 }), async (order, size) => {
        const rig = openRig();
        for (let at = 0; at < order.length; at += size) await rig.feed(...order.slice(at, at + size));
        expect(
          rig
            .jobs()
            .map(({ title, state }) => `${title} ${state}`)
            .sort(),
        ).toEqual(["a queued", "b queued", "c queued"]);
        expect(states(rig.mails()).filter((state) => state === "duplicate")).toHaveLength(mails.length);
      }),
      { seed: 5, numRuns: 25 },
    );
  });

  test("a cover that does not come is waited for only a while", async () => {
    const rig = openRig();
    await rig.feed(...listSeries("a", 2).slice(1));
    expect(rig.jobs()).toEqual([]);
    rig.clock.time += 30_000;
    await rig.feed();
    expect(states(rig.jobs())).toEqual(["queued"]);
  });

  test("an incomplete series expires", async () => {
    const rig = openRig();
    await rig.feed(...listSeries("a", 3).slice(0, 3));
    expire(rig.service);
    expect(states(rig.mails())).toEqual(["waiting", "waiting", "waiting"]);
    rig.clock.time += DAY + 1;
    expire(rig.service);
    expect(rig.mails()[0]).toEqual({
      state: "expired",
      reason: "the rest of its series did not come within 1d",
    });
    expect(rig.jobs()).toEqual([]);
  });

  test("a series that expired is queued when all of it comes again", async () => {
    const rig = openRig();
    const mails = listSeries("a", 3);
    await rig.feed(...mails.slice(2));
    rig.clock.time += DAY + 1;
    expire(rig.service);
    await rig.feed(...mails, ...mails);
    expect(states(rig.jobs())).toEqual(["queued"]);
  });

  test.each([
    [["t/"], "t/t1.sh", "queued"],
    [["t/"], "t/.hidden/x", "queued"],
    [["t/"], "tag.c", "ignored"],
    [["t/"], "contrib/t/x", "ignored"],
    [["t"], "t/t1.sh", "queued"],
    [["*.c"], "tag.c", "queued"],
    [[], "README", "queued"],
  ])("with the trigger %j, a patch to %s is %s", async (paths, path, state) => {
    const rig = openRig({ trigger: { paths } });
    await rig.feed(lone("a", { body: patchBody(path) }));
    expect(states(rig.jobs())).toEqual([state]);
  });

  test("a reroll of one patch is checked with the others, once no more of it has come", async () => {
    const rig = openRig();
    await rig.feed(...listSeries("a", 3));
    const review = listMail({
      id: "review",
      subject: "Re: a",
      from: "r@example.net",
      under: ["a-0", "a-2"],
      at: 5,
    });
    const under = ["a-0", "a-2", "review"];
    await rig.feed(review, listMail({ id: "again", subject: "[PATCH v2 2/3] a: step 2", under, at: 99 }));
    expect(rig.jobs()).toHaveLength(1);
    rig.clock.time += 600_000;
    await rig.feed();
    expect(states(rig.jobs())).toEqual(["cancelled", "queued"]);
    const series = await new ParsedMailCache(rig.store).seriesOf(rig.jobs()[1]);
    expect(series?.patches.map(({ messageId }) => messageId?.split("@")[0])).toEqual(["a-1", "again", "a-3"]);
  });
});

describe("versions", () => {
  test("a new version cancels the old one, by its title or by its thread", async () => {
    const rig = openRig();
    await rig.feed(...listSeries("a", 1), ...listSeries("b", 1), ...listSeries("c", 1));
    await rig.feed(...listSeries("a2", 1, { version: 2, title: "a", at: 90 }));
    await rig.feed(...listSeries("b2", 1, { version: 2, title: "renamed", under: ["b-0"], at: 90 }));
    expect(states(rig.jobs())).toEqual(["cancelled", "cancelled", "queued", "queued", "queued"]);
  });

  test("somebody else's v2 cancels nothing", async () => {
    const rig = openRig();
    await rig.feed(...listSeries("a", 1));
    const body = `From: A U Thor <author@example.org>\n\n${patchBody("t/x")}`;
    await rig.feed(
      listMail({ id: "x", subject: "[PATCH v2] a", from: "x@example.net", under: ["a-0"], body }),
    );
    expect(states(rig.jobs())).toEqual(["queued", "queued"]);
  });

  test("a version that was overtaken is skipped, but a new series may reuse a title", async () => {
    const rig = openRig();
    await rig.feed(...listSeries("two", 1, { version: 2, title: "a", at: 60 }));
    await rig.feed(...listSeries("one", 1, { title: "a" }));
    await rig.feed(...listSeries("new", 1, { title: "a", at: 9000 }));
    expect(states(rig.jobs())).toEqual(["queued", "skipped", "queued"]);
  });

  test("a resend is not checked again, but a changed patch under the same version is", async () => {
    const rig = openRig();
    const body = patchBody("t/x");
    await rig.feed(listMail({ id: "a", subject: "[PATCH] x", body }));
    await rig.feed(listMail({ id: "b", subject: "[PATCH RESEND] x", body, at: 500 }));
    await rig.feed(listMail({ id: "c", subject: "[PATCH] x", body: patchBody("t/x", "fixed"), at: 900 }));
    expect(rig.jobs().map(({ reason }) => reason)).toEqual([null, "it is the same as job 1", null]);
  });

  test.each(["Based-on: <other@example.org>", `prerequisite-patch-id: ${"a".repeat(40)}`])(
    "a resend whose cover adds %s is checked",
    async (line) => {
      const rig = openRig();
      const body = patchBody("t/x");
      for (const [at, id] of ["a", "same", "mended"].entries()) {
        const text = `Words.\n\nbase-commit: ${"b".repeat(40)}\n${id === "mended" ? `${line}\n` : ""}`;
        await rig.feed(
          listMail({ id, subject: "[PATCH 0/1] x", body: text, at: 500 * at }),
          listMail({ id: `${id}-1`, subject: "[PATCH 1/1] y", under: [id], body, at: 500 * at + 1 }),
        );
      }
      expect(states(rig.jobs())).toEqual(["queued", "skipped", "queued"]);
    },
  );
});

describe("what is kept out", () => {
  test.each([
    ["the bot's address", { from: "Bot <BOT@example.org>" }, "the bot's own"],
    ["another patchtap", { id: `patchtap.${"a".repeat(32)}` }, "the bot's own"],
    ["Auto-Submitted", { headers: ["Auto-Submitted: auto-replied"] }, "Auto-Submitted"],
    ["a bounce", { from: "MAILER-DAEMON@example.net" }, "a bounce"],
    ["an empty return path", { headers: ["Return-Path: <>"] }, "Return-Path"],
    ["a vacation notice", { headers: ["X-Autoreply: yes"] }, "X-Autoreply"],
  ])("%s", async (_name, spec, reason) => {
    const rig = openRig();
    await rig.feed(lone("a", spec));
    expect(rig.mails()).toEqual([{ state: "ignored", reason: expect.stringContaining(reason) }]);
  });

  test("the direct copy, and another list's, do not shadow the list's", async () => {
    const rig = openRig();
    const spec = { id: "a", subject: "[PATCH] a", body: patchBody("t/x") };
    await rig.feed(
      mailText(spec),
      mailText({ ...spec, headers: ["List-Id: list.example.org <other.example.org>"] }),
    );
    await rig.feed(listMail({ ...spec, headers: ["Auto-Submitted: no"] }));
    expect(states(rig.mails())).toEqual(["ignored", "ignored", "assembled"]);
  });

  test("unreadable mail is set aside with its reason and its bytes, and stops nothing", async () => {
    const rig = openRig();
    await rig.feed("", Buffer.from([0, 255, 1]), lone("a"));
    expect(rig.mails().slice(0, 2)).toEqual([
      { state: "unreadable", reason: "the mail is empty" },
      { state: "unreadable", reason: "it does not start with mail headers" },
    ]);
    expect(rig.store.mails.raw(2)).toEqual(Buffer.from([0, 255, 1]));
    expect(states(rig.jobs())).toEqual(["queued"]);
  });

  test("a mail that keeps killing the daemon is set aside, and its neighbours are not", async () => {
    const rig = openRig();
    for (const id of ["a", "b"]) rig.store.mails.add("test", Buffer.from(lone(id)));
    rig.store.mails.countCrash([1, 2], 1);
    for (let crash = 0; crash < 4; crash++) rig.store.mails.countCrash([1], 1);
    await rig.feed();
    expect(states(rig.mails())).toEqual(["unreadable", "assembled"]);
  });

  test("mangled mail never stops the intake", async () => {
    const rig = openRig();
    const mail = fc.constantFrom(...listSeries("a", 2), lone("b"));
    const cut = fc.tuple(mail, fc.nat(700), fc.nat(40), fc.string({ unit: "binary", maxLength: 8 }));
    const mangled = fc.sample(cut, { seed: 5, numRuns: 300 });
    await rig.feed(
      ...mangled.map(([text, at, length, junk]) => text.slice(0, at) + junk + text.slice(at + length)),
    );
    expect(rig.mails()).toHaveLength(300);
    expect(states(rig.mails())).not.toContain("new");
  });
});

describe("commands", () => {
  const say = (id: string, body: string, spec = {}) =>
    listMail({ id, subject: "Re: a", under: ["a"], body, ...spec });

  async function checked() {
    const rig = openRig();
    await rig.feed(lone("a"));
    rig.store.jobs.end(1, "done", null, "fail");
    return rig;
  }

  test("the author can retest, once at a time", async () => {
    const rig = await checked();
    await rig.feed(
      say("r", "Flaky.\n\n#bot retest\n"),
      say("r", "Flaky.\n\n#bot retest\n"),
      say("s", "#bot retest"),
    );
    expect(rig.jobs().map(({ retest, state }) => [retest, state])).toEqual([
      [false, "done"],
      [true, "queued"],
    ]);
  });

  test.each([
    ["quoted", "> #bot retest\n", {}],
    ["indented", "Write\n\n    #bot retest\n", {}],
    ["in a sentence", 'Reply "#bot retest" to test again.\n', {}],
    ["in an unmarked quotation", "Thanks.\n\n-----Original Message-----\n#bot retest\n", {}],
    ["from somebody else", "#bot retest\n", { from: "other@example.org" }],
    ["from a vacation program", "#bot retest\n", { headers: ["Auto-Submitted: auto-replied"] }],
    ["below nothing known", "#bot retest\n", { under: ["unknown"] }],
  ])("a command that is %s does not count", async (_name, body, spec) => {
    const rig = await checked();
    await rig.feed(say("r", body, spec));
    expect(rig.jobs()).toHaveLength(1);
  });

  test("stop holds for the sender alone, until a later resume", async () => {
    const rig = await checked();
    rig.clock.time += DAY;
    await rig.feed(say("stop", "#bot stop\n", { at: 10 }), say("older", "#bot resume\n", { at: 5 }));
    await rig.feed(lone("b"), lone("c", { from: "other@example.org" }));
    await rig.feed(say("resume", "#bot resume\n", { at: 20 }), lone("d"));
    expect(
      rig
        .jobs()
        .map(({ title, state }) => `${title} ${state}`)
        .sort(),
    ).toEqual(["a done", "b skipped", "c queued", "d queued"]);
  });
});
