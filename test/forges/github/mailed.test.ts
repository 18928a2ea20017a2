import { describe, expect, test } from "vitest";
import { queueReplies } from "../../../src/daemon/queue/queue-replies.js";
import { summarize } from "../../../src/mail/series/summary.js";
import type { BaseSummary, Report } from "../../../src/report/types.js";
import { mailSubmission } from "../../support/extension.js";
import { gadgetMails, SITE } from "../../support/github.js";
import type { Edits, TestRepo } from "../../support/repo.js";
import { failingReport } from "../../support/reports.js";
import { setUp } from "./setup.js";

const PATCHES: Edits[] = [{ "t/t1.sh": "one\n" }, { "t/t1.sh": "two\n" }];

/** HEAD's commits as they arrive by mail, with the report that checking them would give. */
async function mailed(repo: TestRepo, options = {}, edit = (mail: string) => mail) {
  const submission = await mailSubmission(gadgetMails(repo, options).map(edit));
  const patchTrees = repo.git("log", "--reverse", "--format=%T", "master..", "--", ".").split("\n");
  const base = { ...(failingReport().base as BaseSummary), commit: repo.git("rev-parse", "master") };
  const report = failingReport({
    series: summarize(submission.series),
    base,
    tree: patchTrees.at(-1),
    patchTrees,
  });
  return { submission, report };
}

async function withPull(patches = PATCHES, options = {}) {
  const fixture = await setUp(options);
  fixture.repo.series(patches);
  return { ...fixture, head: fixture.github.push(1) };
}

test.each([1, 2])(
  "a series of %i reaches its pull request, with its version and a link to the mail",
  async (length) => {
    const { github, repo, head, finish, deliver } = await withPull(PATCHES.slice(0, length));
    finish(await mailed(repo, { version: 3 }));
    await deliver();
    expect(github.statuses).toMatchObject([{ sha: head, state: "failure" }]);
    expect(github.botComments()[0].body).toContain(
      "v3, as it is [on the mailing list](http://127.0.0.1:9/archive/pull.1.v3.sum.1736121600.gitgitgadget@gmail.com/)",
    );
  },
);

test("when the list gets the reply, there is the check and no second comment", async () => {
  const { github, repo, head, finish, checked, deliver } = await withPull();
  finish({ ...(await mailed(repo)), listReply: true });
  await deliver();
  expect([github.statuses.length, github.botComments().length]).toEqual([1, 0]);

  checked(head);
  await deliver();
  finish({ ...(await mailed(repo, { version: 2 })), listReply: true });
  await deliver();
  expect(github.botComments()).toMatchObject([{ body: expect.stringContaining("about v2") }]);
});

test.each([0, 1, 2])("an empty commit in place %i is passed over", async (place) => {
  const { github, repo, finish, deliver } = await setUp();
  repo.git("checkout", "-q", "--detach");
  for (const [index, edits] of PATCHES.toSpliced(place, 0, {}).entries()) repo.commit(`step ${index}`, edits);
  const head = github.push(1);
  finish(await mailed(repo));
  await deliver();
  expect(github.statuses).toMatchObject([{ sha: head, state: "failure" }]);
});

describe("the reply to the list", () => {
  const reply = { from: "bot@example.org", smtp: { host: "127.0.0.1", port: 9 } };
  const recipient = { name: "A U Thor", address: "author@example.org" };
  const usual = { id: "mailed", origin: "mail", data: null, retest: false, reportUrl: null };
  const PASS: Partial<Report> = { verdict: "pass", findings: [] };

  test.each<[string, boolean, { shown?: object; mail?: object; retest?: boolean; next?: string }]>([
    ["the same pass", false, {}],
    ["a pass of another tree", true, { shown: { tree: "1".repeat(40) } }],
    ["the same failure", true, { shown: { verdict: "fail" }, mail: { verdict: "fail" } }],
    ["the same pass, but it is a retest", true, { retest: true }],
    ["nothing yet", true, { next: "no delivery" }],
    ["an outdated pass", true, { next: "push" }],
  ])("when the pull request shows %s: %s", async (_, isSent, { shown, mail, retest = false, next }) => {
    const { repo, head, checked, deliver, service, poll, push } = await withPull(PATCHES, { reply });
    const { submission, report } = await mailed(repo);
    await poll();
    checked(head, { report: { ...report, ...PASS, ...shown } });
    if (next !== "no delivery") await deliver();
    if (next === "push") push();
    await poll();
    const outcome = { ...usual, retest, submission, report: { ...report, ...PASS, ...mail } };
    expect(queueReplies(service(), outcome, recipient)).toMatchObject(
      isSent ? { fresh: true } : { why: "gadget/sum#1 shows this pass already" },
    );
  });

  test.each([recipient, null])("does not become a comment when the author refuses it (to %j)", async (to) => {
    const { repo, service, items } = await withPull(PATCHES, {
      reply: { ...reply, exclude: [recipient.address] },
    });
    queueReplies(service(), { ...usual, ...(await mailed(repo)) }, to);
    expect(items().filter(({ channel }) => channel === "github")).toEqual([]);
  });
});

describe("nothing is posted", () => {
  test.each<[string, Edits[], RegExp]>([
    ["other patches", [PATCHES[0], { "t/t1.sh": "false\n" }], /commit 2 is not patch 2/],
    [
      "the same result by way of a broken patch",
      [{ "t/t1.sh": "false\n" }, PATCHES[1]],
      /commit 1 is not patch 1/,
    ],
    ["the same result in one patch", [PATCHES[1]], /number of commits/],
  ])("for the right footer on %s", async (_, patches, note) => {
    const { github, repo, finish, deliver, items } = await withPull();
    repo.series(patches);
    finish(await mailed(repo));
    await deliver();
    expect(items().map((item) => item.note)).toEqual([
      expect.stringMatching(note),
      expect.stringMatching(note),
    ]);
    expect(github.writes()).toEqual([]);
  });

  test.each<[string, (report: Report) => Partial<Report>]>([
    ["on another base", ({ base }) => ({ base: { ...(base as BaseSummary), commit: "1".repeat(40) } })],
    ["that did not apply", () => ({ tree: null, patchTrees: undefined })],
    ["that the bot could not judge", () => ({ verdict: "error" })],
  ])("for the right patches %s", async (_, change) => {
    const { github, repo, finish, deliver } = await withPull();
    const { submission, report } = await mailed(repo);
    finish({ submission, report: { ...report, ...change(report) } });
    await deliver();
    expect(github.writes()).toEqual([]);
  });

  test("for the right patches under other subjects", async () => {
    const { github, repo, finish, deliver } = await withPull();
    finish(await mailed(repo, {}, (mail) => mail.replace("change number 2", "buy now")));
    await deliver();
    expect(github.writes()).toEqual([]);
  });

  test.each<[string, object, ((mail: string) => string)?]>([
    ["a repository that is not configured", { footer: `${SITE}/victim/sum/pull/1` }],
    ["a footer that the Message-ID contradicts", { number: 2, footer: `${SITE}/gadget/sum/pull/1` }],
    ["an ordinary Message-ID", {}, (mail) => mail.replaceAll("<pull.1.", "<cover.")],
  ])("or even looked up, for %s", async (_, options, edit) => {
    const { repo, finish, items } = await withPull();
    finish(await mailed(repo, options, edit));
    expect(items()).toEqual([]);
  });
});

test("a forged mail does not push a genuine result out of the outbox", async () => {
  const { github, repo, head, finish, checked, deliver } = await withPull();
  checked(head);
  repo.series([{ "t/t1.sh": "false\n" }]);
  finish(await mailed(repo));
  await deliver();
  expect([github.statuses.length, github.botComments().length]).toEqual([1, 1]);
});
