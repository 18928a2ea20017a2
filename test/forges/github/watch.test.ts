import { createHmac } from "node:crypto";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { commandIn } from "../../../src/forges/github/watch/comment-commands.js";
import { APP_ID, LOGIN, REPO } from "../../support/github.js";
import { scratch, writeFiles } from "../../support/scratch.js";
import { setUp } from "./setup.js";

const RETEST = `@${LOGIN} retest`;

async function watching(options = {}) {
  const fixture = await setUp(options);
  await fixture.poll();
  const heads = async () => {
    await fixture.poll();
    return fixture
      .queued()
      .map(({ input }) =>
        input.kind === "remote" && input.submission.kind === "remote" ? input.submission.head : "",
      );
  };
  return { ...fixture, heads };
}

describe("polling", () => {
  test("the first start answers nothing that was there, and a quiet repository costs only 304s", async () => {
    const { github, push, poll, queued } = await setUp();
    push();
    github.say(1, "alice", RETEST);
    await poll();
    await poll();
    const before = github.calls.length;
    await poll();
    expect(github.calls.slice(before).map(({ answer }) => answer.status)).toEqual([304, 304]);
    expect(queued()).toEqual([]);
  });

  test("a new head takes the place of the one before, once, also across a restart", async () => {
    const { push, heads, restart, store } = await watching();
    const first = push();
    expect(await heads()).toEqual([first]);
    const second = push();
    restart();
    expect(await heads()).toEqual([second]);
    restart();
    expect(await heads()).toEqual([second]);
    expect(store().jobs.recent(10)).toMatchObject([{ state: "cancelled" }]);
  });

  test("a head that touches no trigger path is not checked, and still ends the check before it", async () => {
    const { push, heads } = await watching();
    push();
    await heads();
    push(1, "README");
    expect(await heads()).toEqual([]);
  });

  test("closing ends the check, and reopening starts it again", async () => {
    const { github, push, heads } = await watching();
    const head = push();
    await heads();
    github.change(1, { state: "closed" });
    expect(await heads()).toEqual([]);
    github.change(1, { state: "open" });
    expect(await heads()).toEqual([head]);
  });

  test("a pull request is seen behind a full page that has not changed", async () => {
    const { github, push, poll, queued } = await setUp();
    push();
    for (let number = 2; number <= 100; number++)
      github.pulls.set(number, { ...[...github.pulls.values()][0], number });
    await poll();
    push(101);
    await poll();
    expect(queued()).toMatchObject([{ title: "Pull request 101", account: "github/alice" }]);
  });

  test("an error on one pull request holds up no other, and loses nothing", async () => {
    const { github, push, poll, heads, queued } = await watching();
    const pushed = [push(1), push(2)];
    github.failOnce(/pulls\/1$/, { status: 500, json: { message: "Oops" } });
    await expect(poll()).rejects.toThrow(/GitHub answered 500/);
    expect(queued()).toHaveLength(1);
    expect((await heads()).sort()).toEqual(pushed.sort());
  });

  test("a pull request that can never be read soon stops slowing the repository", async () => {
    const { github, push, poll, heads } = await watching();
    const head = push();
    for (let time = 0; time < 4; time++)
      github.failOnce(/pulls\/1$/, { status: 502, json: { message: "Oops" } });
    for (let time = 0; time < 3; time++) await expect(poll()).rejects.toThrow("502");
    expect(await heads()).toEqual([]);
    expect(await heads()).toEqual([head]);
  });

  test.each([
    [422, "t/t1.sh", 1],
    [500, "README", 0],
  ])("when /files answers %i, git tells that it changes %s", async (status, path, jobs) => {
    const { github, push, heads } = await watching();
    push(1, path);
    github.failOnce(/files/, { status, json: { message: "The diff is taking too long to generate." } });
    await heads();
    expect(await heads()).toHaveLength(jobs);
    expect(github.matching(/files/)).toHaveLength(1);
  });

  test("a rate limit tells the daemon how long to wait", async () => {
    const { github, poll } = await watching();
    github.failOnce(/./, { status: 403, headers: { "retry-after": "90" }, json: { message: "Limit" } });
    await expect(poll()).rejects.toMatchObject({ milliseconds: 90_000 });
  });

  test("watch: false only posts", async () => {
    const { github, poll } = await setUp({ github: { watch: false } });
    await poll();
    expect(github.calls).toEqual([]);
  });
});

describe("retest", () => {
  test.each([true, false])("is for the author and collaborators, once a comment (App: %s)", async (app) => {
    const { github, push, poll, restart, store, queued } = await watching({ app });
    push(1, "README");
    github.permissions.set("by-team", "write");
    const asked = github.say(1, "alice", RETEST);
    github.say(1, "carol", RETEST, "COLLABORATOR");
    github.say(1, "by-team", RETEST, "MEMBER");
    github.say(1, "stranger", RETEST, "CONTRIBUTOR");
    github.say(1, "gitgitgadget[bot]", RETEST, "COLLABORATOR");
    github.say(1, LOGIN, `<!-- patchtap: patchtap -->\n${RETEST}`, "COLLABORATOR");
    github.say(55, "carol", RETEST, "COLLABORATOR");
    await poll();
    asked.updatedAt = "2999-01-01T00:00:00Z";
    restart();
    await poll();
    const jobs = [...store().jobs.recent(10).reverse(), ...queued()];
    expect(jobs.map(({ author, retest }) => retest && author)).toEqual(["alice", "carol", "by-team"]);
  });

  test.each([
    [true, "@review-bot retest"],
    [true, "Flaky, I think.\r\n\r\n@Review-Bot[bot], please retest."],
    [true, "```\nlog\n```\n@review-bot retest"],
    [false, "> @review-bot retest"],
    [false, "Write `@review-bot retest` to run it"],
    [false, "````\n```\n@review-bot retest\n````"],
    [false, "    @review-bot retest"],
    [false, "@review-bot2 retest"],
    [false, "me@review-bot retest"],
    [false, "@review-bot retested it"],
    [false, "/retest"],
  ])("%s for %j", (expected, body) => {
    expect(commandIn(body, `${LOGIN}[bot]`) === "retest").toBe(expected);
  });
});

describe("the webhook", () => {
  const SECRET = "the webhook's secret";
  const payload = JSON.stringify({ repository: { full_name: REPO } });
  const sign = (text: string, secret = SECRET) =>
    `sha256=${createHmac("sha256", secret).update(text).digest("hex")}`;

  async function listening(app = false) {
    const webhookSecretFile = join(writeFiles(scratch(), { secret: SECRET }), "secret");
    const fixture = await watching({ app, github: { webhookSecretFile, poll: "1h" } });
    const post = async (text: string, signature: string | undefined, event = "pull_request") => {
      const headers = { "x-hub-signature-256": signature, "x-github-event": event };
      return (await fixture.extension()?.routes?.[0].handle({ headers, body: Buffer.from(text) }))?.status;
    };
    return { ...fixture, post };
  }

  test.each([payload, new URLSearchParams({ payload }).toString()])(
    "ends the wait for the next poll",
    async (text) => {
      const { push, heads, post } = await listening();
      const head = push();
      const waiting = heads();
      expect(await post(text, sign(text))).toBe(202);
      expect(await waiting).toEqual([head]);
    },
  );

  test.each(["check_run", "check_suite"])("Re-run of the App's own %s is one retest", async (event) => {
    const { push, poll, post, complete, queued, restart, store } = await listening(true);
    const head_sha = push();
    await post(payload, sign(payload));
    await poll();
    complete();
    const press = (action: string, id: number) => {
      const fields = { action, sender: { login: "carol" }, [event]: { head_sha, app: { id } } };
      const text = JSON.stringify({ ...JSON.parse(payload), ...fields });
      return post(text, sign(text), event);
    };
    expect([await press("completed", APP_ID), await press("rerequested", 1)]).toEqual([200, 200]);
    for (let time = 0; time < 2; time++) {
      expect(await press("rerequested", APP_ID)).toBe(202);
      restart();
      await poll();
    }
    expect(queued()).toMatchObject([{ retest: true, author: "carol" }]);
    expect(store().jobs.recent(10)).toHaveLength(1);
  });

  test("refuses what is not signed with the secret, and ignores what is not its business", async () => {
    const { post } = await listening();
    for (const signature of [undefined, "", "sha256=é", sign(payload, "another"), sign(`${payload} `)]) {
      expect(await post(payload, signature)).toBe(401);
    }
    const other = payload.replace("gadget", "other");
    const answers = [
      await post(other, sign(other)),
      await post("{}", sign("{}"), "ping"),
      await post("{", sign("{")),
    ];
    expect(answers).toEqual([200, 200, 400]);
  });

  test("is not served without a secret", async () => {
    expect((await setUp()).extension()?.routes).toEqual([]);
  });
});
