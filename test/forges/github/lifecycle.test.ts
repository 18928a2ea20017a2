import { describe, expect, test } from "vitest";
import { expire } from "../../../src/daemon/housekeeping.js";
import { commandIn } from "../../../src/forges/github/watch/comment-commands.js";
import { LOGIN } from "../../support/github.js";
import { failingReport, sampleReport } from "../../support/reports.js";
import { setUp } from "./setup.js";

async function watching(options = {}) {
  const fixture = await setUp(options);
  await fixture.poll();
  const settle = async () => {
    await fixture.poll();
    await fixture.deliver();
  };
  return { ...fixture, settle };
}

describe.each([
  { app: true, waiting: "queued", closed: ["cancelled"], failed: ["failure"] },
  { app: false, waiting: "pending", closed: ["pending", "error"], failed: ["pending", "failure"] },
])("the check (App: $app)", ({ app, waiting, closed, failed }) => {
  test("is queued at once, then has its result, and is queued again by a retest", async () => {
    const { github, push, settle, complete, shown, restart } = await watching({ app });
    const head = push();
    await settle();
    restart();
    await settle();
    expect(shown(head)).toEqual([waiting]);
    complete();
    await settle();
    expect(shown(head)).toEqual(failed);
    for (let time = 0; time < 2; time++) {
      github.say(1, "alice", `@${LOGIN} retest`);
      await settle();
      expect(shown(head)).toEqual([...failed, waiting]);
    }
  });

  test("is closed by a push, by closing, and by a wait that is too long", async () => {
    const { github, push, settle, deliver, sync, shown, service } = await watching({ app });
    const heads = [push(1), push(2), push(3)];
    await settle();
    push(1, "README");
    github.change(2, { state: "closed" });
    await settle();
    expect(heads.map(shown)).toEqual([closed, closed, [waiting]]);
    await deliver(365 * 86_400);
    expire(service());
    await sync();
    await deliver();
    expect(shown(heads[2])).toEqual(closed);
    expect(JSON.stringify(github.writes().at(-1)?.body)).toContain("Not checked: its turn did not come");
  });

  test("is not left pending by an error, and follows a job that is queued again under another key", async () => {
    const { push, settle, complete, shown, store } = await watching({ app });
    const head = push();
    await settle();
    complete(failingReport({ verdict: "error", reason: "no disk" }));
    await settle();
    expect(shown(head).at(-1)).toBe(app ? "neutral" : "error");
    store().jobs.add({ ...store().jobs.recent(1)[0], key: "again" });
    await settle();
    expect(shown(head).at(-1)).toBe(waiting);
    complete(sampleReport());
    await settle();
    expect(shown(head).at(-1)).toBe("success");
  });

  test("is posted once when answers are lost, and a late queued never follows the result", async () => {
    const { github, push, settle, complete, deliver, shown } = await watching({ app });
    const write = /^(POST|PATCH) .*(statuses|check-runs)/;
    github.failOnce(write, "lose the answer");
    github.failOnce(write, "lose the answer");
    const head = push();
    await settle();
    complete();
    await settle();
    await deliver(600);
    expect(shown(head)).toEqual(failed);
  });
});

test.each(["dry-run", "moderate"])("%s has nothing about the queue in its outbox", async (mode) => {
  const { github, push, settle, complete, items } = await watching({ reply: { mode } });
  for (let time = 0; time < 2; time++) {
    push();
    await settle();
  }
  complete();
  await settle();
  expect(items().map(({ summary }) => summary)).toEqual([
    "check on gadget/sum#1: fail",
    "comment on gadget/sum#1: fail",
  ]);
  expect(github.writes()).toEqual([]);
});

describe("the comment is marked as outdated", () => {
  const OUTDATED = /^<!-- patchtap: patchtap -->\n\*\*Outdated:.*<details>.*breaks one test/s;

  test.each(["README", "t/t1.sh"])("by a push to %s, once, until there is a new result", async (path) => {
    const { github, push, settle, complete } = await watching();
    push();
    await settle();
    complete();
    await settle();
    push(1, path);
    await settle();
    const [comment] = github.botComments();
    const { body } = comment;
    expect(body).toMatch(OUTDATED);
    push();
    await settle();
    complete(failingReport({ verdict: "error", reason: "no disk" }));
    await settle();
    expect(comment.body).toBe(body);
    push();
    await settle();
    complete(sampleReport());
    await settle();
    expect(comment.body).not.toMatch(/Outdated|breaks/);
  });

  test("also when the state has no record of it, and in moderate mode only once approved", async () => {
    const { github, push, settle, items, store } = await watching({ reply: { mode: "moderate" } });
    const comment = github.say(1, LOGIN, `<!-- patchtap: patchtap -->\nIt breaks one test at ${push()}.`);
    push(1, "README");
    await settle();
    expect(github.writes()).toEqual([]);
    store().outbox.approve(items()[0].id);
    await settle();
    expect(comment.body).toMatch(OUTDATED);
  });
});

describe("opting out", () => {
  test("stop ends the writer's checks, and no one else's, until resume", async () => {
    const { github, push, settle, queued, shown } = await watching();
    const head = push();
    await settle();
    github.say(1, "mallory", `@${LOGIN} stop`);
    await settle();
    expect(queued()).toHaveLength(1);
    github.say(1, "Alice", `@${LOGIN} stop`);
    await settle();
    expect(shown(head)).toEqual(["pending", "error"]);
    push();
    github.say(1, "carol", `@${LOGIN} retest`, "COLLABORATOR");
    await settle();
    expect(queued()).toEqual([]);
    github.say(1, "alice", `@${LOGIN} resume`);
    await settle();
    push();
    await settle();
    expect(queued()).toHaveLength(1);
  });

  test("a complaint is no command", () => {
    const bodies = ["@bot stop, please.", "@bot stop blaming this test", "> @bot stop"];
    expect(bodies.map((body) => commandIn(body, "bot"))).toEqual(["stop", null, null]);
  });

  test("github.exclude holds back checks, and results from anywhere", async () => {
    const { github, push, settle, checked, queued } = await watching({ github: { exclude: ["ALICE"] } });
    checked(push());
    await settle();
    expect([queued(), github.writes()]).toEqual([[], []]);
  });

  test("an author in reply.exclude gets the check, and no comment", async () => {
    const exclude = [failingReport().series.author?.address];
    const { github, push, settle, complete, shown } = await watching({ reply: { exclude } });
    const head = push();
    await settle();
    complete();
    await settle();
    expect([shown(head), github.botComments()]).toEqual([["pending", "failure"], []]);
  });
});
