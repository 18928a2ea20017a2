import { afterAll, beforeAll, expect, it } from "vitest";
import { loadTargets } from "../../../src/cli/targets/load-targets.js";
import { loadSettings } from "../../../src/config/settings.js";
import { BotError, InputError } from "../../../src/util/errors.js";
import { writeConfig } from "../../support/bot.js";
import { mailText, patchBody } from "../../support/mail.js";
import { type PublicInbox, startPublicInbox } from "../../support/public-inbox.js";
import { TestRepo } from "../../support/repo.js";

const REVIEWER = "Rev Iewer <reviewer@example.net>";
const MAILS = [
  { id: "bug", subject: "It crashes", from: REVIEWER, body: "Really.\n" },
  { id: "c", subject: "[PATCH 0/2] topic", under: ["bug"], at: 10 },
  { id: "a/+..%1", subject: "[PATCH 1/2] one", under: ["bug", "c"], at: 10 },
  { id: "b", subject: "[PATCH 2/2] two", under: ["bug", "c"], at: 10 },
  { id: "review", subject: "Re: [PATCH 2/2] two", under: ["bug", "c", "b"], from: REVIEWER, at: 20 },
  { id: "v2", subject: "[PATCH v2] renamed", under: ["bug", "c"], at: 30 },
  { id: "hijack", subject: "[PATCH v9] renamed", under: ["bug", "c"], from: REVIEWER, at: 40 },
  { id: "first", subject: "[PATCH] wander", at: 3000 },
  { id: "second", subject: "[PATCH v2] wander", at: 9000 },
  { id: "loose1", subject: "[PATCH 1/2] without", at: 20_000 },
  { id: "loose2", subject: "[PATCH 2/2] threading", at: 20_001 },
  {
    id: "top",
    subject: "[PATCH] on top",
    at: 30_000,
    body: `${patchBody()}\nBased-on: <middle@example.org>\n`,
  },
  {
    id: "middle",
    subject: "[PATCH] middle",
    at: 40_000,
    body: `${patchBody()}\nDepends-on: <c@example.org>\n`,
  },
  { id: "chat", subject: "Hello", body: "No patch.\n" },
];

let inbox: PublicInbox;
beforeAll(async () => {
  inbox = await startPublicInbox();
  inbox.deliver(...MAILS.map(mailText));
});
afterAll(() => inbox?.stop());

async function load(target, { archive = inbox.url, latest = false } = {}) {
  const settings = loadSettings({ config: writeConfig({ list: { archive } }) });
  const { submission, local } = await loadTargets([target], { settings, latest });
  expect(local).toBe(false);
  return { ...submission, titles: submission.series.patches.map(({ title }) => title) };
}

it("finds a version by any of its mails, in any spelling, and names the newer one", async () => {
  const urls = [
    `${inbox.url}/a%2F+..%251@example.org/`,
    `${inbox.url}/b%40example.org/T/#u`,
    `${inbox.url}/c@example.org/raw`,
  ];
  for (const target of [
    "c@example.org",
    "<b@example.org>",
    "a/+..%1@example.org",
    "review@example.org",
    ...urls,
  ]) {
    expect(await load(target), target).toMatchObject({
      titles: ["one", "two"],
      remarks: ["A newer version exists: v2 <v2@example.org>."],
      hints: ["--latest checks that one."],
    });
  }
});

it("takes the author's newest version with --latest, and not a stranger's", async () => {
  expect((await load("review@example.org", { latest: true })).series).toMatchObject({ version: 2 });
});

it("finds a newer version in another thread", async () => {
  expect((await load("first@example.org")).remarks.join()).toContain("v2 <second@example.org>");
  expect((await load("first@example.org", { latest: true })).series.version).toBe(2);
});

it("gathers a series that was sent without threading", async () => {
  expect((await load("loose2@example.org")).titles).toEqual(["without", "threading"]);
});

it("fetches the series that one is based on, in the order in which they apply", async () => {
  expect((await load("top@example.org")).prerequisites.map(({ title }) => title)).toEqual([
    "topic",
    "middle",
  ]);
});

it("finds a prerequisite by its patch id", async () => {
  const repo = TestRepo.create();
  const [needed] = inbox.sendEmail(repo.dir, [repo.series([{ needed: "1\n" }])]);
  repo.commit("dependent", { needed: "2\n" });
  const [id] = inbox.sendEmail(repo.dir, ["--base=master", "-1"]);
  // The server keeps its search index open, and would not see the new mail for a while.
  await inbox.stop();
  await inbox.restart();
  expect((await load(id)).prerequisites).toMatchObject([{ patches: [{ messageId: needed }] }]);
});

it("says what is wrong with an id, and takes an archive that is down for the bot's trouble", async () => {
  await expect(load("nothing@example.org")).rejects.toThrow(
    new InputError(`the archive at ${inbox.url} has no mail with the Message-ID <nothing@example.org>`),
  );
  await expect(load("chat@example.org")).rejects.toThrow(
    "there is no patch in the thread of <chat@example.org>",
  );
  await expect(load("bug@example.org")).rejects.toThrow("more than one series");
  await inbox.stop();
  await expect(load("c@example.org")).rejects.toBeInstanceOf(BotError);
  await inbox.restart();
  expect((await load("c@example.org")).titles).toHaveLength(2);
});

it("does without an index to search", async () => {
  const plain = await startPublicInbox({ search: false });
  try {
    plain.deliver(...MAILS.slice(0, 4).map(mailText));
    expect(await load("b@example.org", { archive: `${plain.url}/` })).toMatchObject({
      titles: ["one", "two"],
      remarks: [],
    });
  } finally {
    await plain.stop();
  }
});
