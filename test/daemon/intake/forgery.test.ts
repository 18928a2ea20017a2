import fc from "fast-check";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { vouchedDomains } from "../../../src/daemon/intake/auth-results.js";
import { createResolver } from "../../../src/daemon/intake/dns-resolver.js";
import { ownerOf } from "../../../src/daemon/queue/run-job.js";
import { DAY } from "../../../src/daemon/store/jobs.js";
import { listMail, listSeries, openRig } from "../../support/daemon.js";
import { RECORD, sign, startNameServer } from "../../support/dkim.js";
import { patchBody } from "../../support/mail.js";

const ALICE = "Alice <alice@alice.test>";
const GADGET = "Alice via GitGitGadget <gitgitgadget@gmail.com>";

const byAlice = (mail: string) => sign(mail, "alice.test");
const byList = (mail: string) => sign(mail, "example.org");
const patch = (id: string, spec = {}) => listMail({ id, subject: `[PATCH] ${id}`, from: ALICE, ...spec });
const command = (id: string, word: string) =>
  patch(id, { subject: "Re: a", under: ["a"], body: `#bot ${word}\n` });
const dkimRig = (config = {}, resolve = async () => [[RECORD]]) =>
  openRig({ list: { auth: "dkim" }, ...config }, { resolve });
const recipients = (rig: ReturnType<typeof openRig>) =>
  rig.jobs().map(({ input }) => input.kind === "mail" && (input.recipient?.address ?? null));

describe("DKIM", () => {
  test.each<[string, () => Promise<string>, boolean | undefined]>([
    ["the sender's signature", () => byAlice(patch("a")), true],
    ["both signatures", async () => byList(await byAlice(patch("a"))), true],
    ["CRLF line ends", async () => (await byAlice(patch("a"))).replaceAll("\n", "\r\n"), true],
    ["the list's signature", () => byList(patch("a")), false],
    [
      "the list's signature, on its own domain's mail",
      () => byList(patch("a", { from: "a@example.org" })),
      false,
    ],
    ["an unsigned subject", () => sign(patch("a"), "alice.test", { headerList: "From:Date" }), false],
    ["a second subject", async () => `Subject: [PATCH v9] b\n${await byAlice(patch("a"))}`, false],
    ["a date from before the bot's time", () => byAlice(patch("a", { at: -20 * 24 * 60 })), false],
    ["no signature", async () => patch("a"), undefined],
    ["a third domain's signature", () => sign(patch("a"), "other.test"), undefined],
    ["a changed body", async () => (await byAlice(patch("a"))).replace("\n+a\n", "\n+b\n"), undefined],
    [
      "a patch below the signed length",
      () => sign(patch("a"), "alice.test", { maxBodyLength: 4 }),
      undefined,
    ],
  ])("mail with %s", async (_name, make, proven) => {
    const rig = dkimRig();
    await rig.feed(await make());
    expect(rig.jobs()[0]?.proven).toBe(proven);
  });

  test("a signature that is longer than its body prints nothing into the log", async () => {
    const log = vi.spyOn(console, "log");
    onTestFinished(() => log.mockRestore());
    const rig = dkimRig();
    const signed = await sign(patch("a"), "alice.test", { maxBodyLength: 100 });
    await rig.feed(signed.replace(/\n\n.*/s, "\n\nCut.\n"), await byAlice(patch("b")));
    expect([log.mock.calls, console.log, rig.jobs().length]).toEqual([[], log, 1]);
  });

  test("mail waits while its key cannot be looked up", async () => {
    let down = true;
    const rig = dkimRig({}, async () =>
      down ? Promise.reject(Object.assign(new Error(), { code: "ETIMEOUT" })) : [[RECORD]],
    );
    await rig.feed(await byAlice(patch("a")));
    expect(rig.mails()).toEqual([{ state: "new", reason: "a DKIM key cannot be looked up" }]);
    down = false;
    rig.clock.time += 60_000;
    await rig.feed();
    expect(rig.jobs()[0]?.proven).toBe(true);
  });

  test("a key is asked of the configured name server once for a whole series", async () => {
    const dns = await startNameServer();
    onTestFinished(dns.stop);
    const rig = openRig({ list: { auth: "dkim" } }, { resolve: createResolver([dns.address]) });
    await rig.feed(...(await Promise.all(listSeries("a", 3, { from: ALICE }).map(byAlice))));
    expect(rig.jobs()[0]?.proven).toBe(true);
    expect(dns.asked.size).toBe(1);
  });
});

describe("a forger whose mail the list signs", () => {
  test("cannot stop or retest signed series, and the operator hears of the stop", async () => {
    const rig = dkimRig();
    await rig.feed(await byAlice(patch("a")));
    rig.store.jobs.end(1, "done", null, "pass");
    await rig.feed(await byList(command("r", "retest")), await byList(command("s", "stop")));
    await rig.feed(await byAlice(patch("b")), await byAlice(command("t", "retest")));
    expect(
      rig
        .jobs()
        .map(({ title, state }) => `${title} ${state}`)
        .sort(),
    ).toEqual(["a done", "a queued", "b queued"]);
    expect(rig.letters().map(({ to, cc }) => [...to, ...cc].map(({ address }) => address))).toEqual([
      ["operator@example.org"],
    ]);
  });

  test("cannot cancel a check, not even that of an author who has no signature", async () => {
    const rig = dkimRig();
    await rig.feed(await byAlice(patch("a")), await byList(patch("b")));
    for (const id of ["a", "b"])
      await rig.feed(await byList(patch(`${id}2`, { subject: `[PATCH v2] ${id}`, under: [id] })));
    expect(rig.jobs().map(({ state }) => state)).toEqual(["queued", "queued", "queued", "queued"]);
  });

  test("cannot slip a patch into a series by guessing its Message-ID", async () => {
    const rig = dkimRig();
    const [cover, first, second] = listSeries("a", 2, { from: ALICE });
    await rig.feed(
      await byAlice(cover),
      await byAlice(first),
      await byList(second.replace("+a-2", "+forged")),
    );
    expect(rig.jobs()).toEqual([]);
    await rig.feed(await byAlice(second));
    expect(rig.jobs()).toMatchObject([{ input: { mails: [1, 2, 4] } }]);
  });

  test.each([ALICE, GADGET])(
    "cannot earn a verdict on a patch by reusing its Message-ID, as %s",
    async (from) => {
      const rig = dkimRig();
      await rig.feed(await byAlice(patch("a")));
      await rig.feed(
        await byList(patch("a", { from, body: `From: ${ALICE}\n\n${patchBody("t/x", "broken")}` })),
      );
      expect(rig.jobs().map(({ state }) => state)).toEqual(["queued", "skipped"]);
    },
  );

  test("cannot take the answer away by sending the same patch first", async () => {
    const rig = dkimRig();
    await rig.feed(await byList(patch("a").replace("<a@", "<copy@")));
    await rig.feed(await byAlice(patch("a")));
    expect(rig.jobs()[1]).toMatchObject({ proven: true, state: "queued" });
  });

  test("cannot use up the author's quota, by forging or by replaying", async () => {
    const rig = dkimRig({ queue: { perAuthor: 2 } });
    const real = await sign(patch("a"), "alice.test", { headerList: "From:Subject:Date" });
    const replays = [1, 2].map((n) =>
      real.replace("<a@", `<replay${n}@`).replace("\n+a\n", `\n+a${" ".repeat(n)}\n`),
    );
    await rig.feed(real, ...replays, ...(await Promise.all(["x", "y", "z"].map((id) => byList(patch(id))))));
    const run = () => {
      const titles: string[] = [];
      const next = () => rig.store.jobs.next(rig.service.settings.config.queue);
      for (let job = next(); job; job = next()) {
        rig.store.jobs.start(job.id);
        rig.store.jobs.end(job.id, "done", null, "pass");
        titles.push(job.title);
      }
      return titles.sort();
    };
    expect(run()).toEqual(["a", "x", "y"]);
    await rig.feed(await byAlice(patch("b")));
    expect(run()).toEqual(["b"]);
    rig.clock.time += DAY;
    expect(run()).toEqual(["z"]);
  });
});

describe("who is answered", () => {
  const body = `From: Alice <alice@alice.test>\n\n${patchBody("t/x")}`;
  const relayed = (id: string, spec = {}) =>
    patch(id, { from: GADGET, body, headers: [`Cc: ${ALICE}`], ...spec });

  test("the sender, not the person in an in-body From line or behind a GitGitGadget look", async () => {
    const rig = dkimRig();
    await rig.feed(
      await sign(patch("a", { from: "m@m.test", body, headers: [`Reply-To: ${ALICE}`] }), "m.test"),
    );
    await rig.feed(await sign(relayed("b", { from: "Alice via GitGitGadget <m@m.test>" }), "m.test"));
    await rig.feed(await byList(relayed("c")));
    expect(recipients(rig)).toEqual(["m@m.test", "m@m.test", null]);
  });

  test("the author behind the real GitGitGadget, whose pull requests cancel only their own versions", async () => {
    const rig = dkimRig();
    const send = async (id: string, subject: string) =>
      rig.feed(await sign(relayed(id, { subject }), "gmail.com"));
    await send("pull.1.git.1700000000.gitgitgadget", "[PATCH] a");
    await send("pull.2.v2.git.1700000001.gitgitgadget", "[PATCH v2] a");
    expect(rig.jobs().map(({ state }) => state)).toEqual(["queued", "queued"]);
    await send("pull.1.v2.git.1700000002.gitgitgadget", "[PATCH v2] renamed");
    expect(rig.jobs()[0].state).toBe("cancelled");
    expect(new Set(recipients(rig))).toEqual(new Set(["alice@alice.test"]));
    await rig.feed(await byList(patch("unsigned")));
    const owners = rig.jobs().map(ownerOf);
    expect(owners.map((owner) => owner && owners.indexOf(owner))).toEqual([0, 1, 0, undefined]);
  });

  test("nobody, for an address that would route the mail on", async () => {
    const rig = openRig();
    await rig.feed(patch("a", { from: "third%party.test@m.test" }));
    expect(recipients(rig)).toEqual([null]);
  });
});

describe("a relay's Authentication-Results", () => {
  test.each([
    [["mx.test; dkim=pass (2048-bit key) header.d=alice.test header.s=s"], true],
    [["mx.test 1; spf=pass; dkim=pass header.i=@alice.test"], true],
    [["mx.test; dkim=pass header.d=example.org"], false],
    [["mx.test; dkim=fail header.d=alice.test", "mx.test; dkim=pass header.d=alice.test"], undefined],
    [["mx.test.other; dkim=pass header.d=alice.test"], undefined],
    [["mx.test; dkim=pass header.d=lice.test"], undefined],
    [['mx.test; dkim=pass header.i="x header.d=alice.test "@m.test'], undefined],
  ])("%j", async (values, proven) => {
    const rig = openRig({ list: { auth: "header", authServer: "mx.test" } });
    await rig.feed(patch("a", { headers: values.map((value) => `Authentication-Results: ${value}`) }));
    expect(rig.jobs()[0]?.proven).toBe(proven);
  });

  test("a sender's words in a comment or a quoted string vouch for nothing", () => {
    const words = fc.array(fc.constantFrom(";", " dkim=pass header.d=alice.test ", "(", ")", '"', "\\", "x"));
    fc.assert(
      fc.property(words, (parts) => {
        const text = parts.join("").replace(/["()\\]/g, "\\$&");
        const header = `mx.test; spf=pass (${text}) smtp.mailfrom="${text}"@m.test; dkim=pass header.d=m.test`;
        expect(vouchedDomains([header], "mx.test")).toEqual(["m.test"]);
      }),
      { seed: 5 },
    );
  });
});
