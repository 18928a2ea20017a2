import { writeFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { Answer } from "../../support/api-double.js";
import { LOGIN, TOKEN } from "../../support/github.js";
import { BRANCH, failingReport, sampleAdvice, sampleFailure, sampleReport } from "../../support/reports.js";
import { setUp } from "./setup.js";

const states = (items: { state: string }[]) => items.map(({ state }) => state);

describe("the comment", () => {
  test("is edited in place, on the second page, and not confused with a stranger's copy or another of the bot's", async () => {
    const { github, push, checked, deliver } = await setUp();
    const first = push();
    const copy = github.say(1, "mallory", "<!-- patchtap: patchtap -->\nmine");
    const other = github.say(1, LOGIN, "Something else, which quotes <!-- patchtap: patchtap -->");
    for (let index = 0; index < 120; index++) github.say(1, "alice", "chatter");
    checked(first);
    await deliver();
    const own = github.botComments()[1];
    expect(own.body).toContain("breaks one test");
    expect(own.body).toContain(first);

    const second = push();
    checked(second, { report: sampleReport() });
    await deliver();
    expect(github.botComments()).toEqual([other, own]);
    expect(own.body).toMatch(new RegExp(`passes 12 test scripts[^]*${second}`));
    expect([copy.body, other.body].join()).not.toContain("passes");
  });

  test("is not written for a head that has been replaced, whose status still is", async () => {
    const { github, push, checked, deliver } = await setUp();
    const old = push();
    checked(old);
    push();
    await deliver();
    expect(github.botComments()).toEqual([]);
    expect(github.statuses).toMatchObject([{ sha: old, state: "failure", context: "patchtap" }]);
  });

  test("is posted for bot check --send too", async () => {
    const { github, push, checked, deliver } = await setUp({ github: { login: LOGIN } });
    checked(push(), { origin: "command", data: null });
    await deliver();
    expect(github.botComments()).toHaveLength(1);
    expect(github.matching(/^GET \/user/)).toEqual([]);
  });
});

describe("the check", () => {
  test("of an App annotates the lines at fault first, and only lines of the head", async () => {
    const { github, push, checked, deliver } = await setUp({ app: true });
    const findings = [
      ...Array.from({ length: 70 }, (_, line) => sampleAdvice({ line: line + 1 })),
      sampleFailure({ mended: true }),
      sampleFailure({ status: "preexisting" }),
      sampleFailure({ file: "../outside" }),
      sampleFailure({ line: 900 }),
    ];
    const head = push();
    checked(head, { report: failingReport({ findings }) });
    await deliver();
    expect(github.checkRuns).toMatchObject([{ name: "patchtap", head_sha: head, conclusion: "failure" }]);
    const { annotations } = github.checkRuns[0].output as { annotations: Record<string, unknown>[] };
    expect(annotations[0]).toMatchObject({ path: BRANCH, start_line: 900, annotation_level: "failure" });
    expect(annotations.slice(1).map((one) => one.annotation_level)).toEqual(Array(49).fill("notice"));
    expect(github.botComments()).toMatchObject([{ author: `${LOGIN}[bot]` }]);
    expect(github.statuses).toEqual([]);
  });

  test("goes without annotations that GitHub refuses", async () => {
    const { github, push, checked, deliver } = await setUp({ app: true });
    github.failOnce(/POST .*check-runs/, { status: 422, json: { message: "Validation Failed" } });
    checked(push());
    await deliver();
    expect(github.checkRuns).toMatchObject([{ conclusion: "failure", output: { annotations: [] } }]);
  });

  test("of a pass that is not the whole story is neutral", async () => {
    const { github, push, checked, deliver } = await setUp({ app: true });
    checked(push(), { report: sampleReport({ quick: true }) });
    await deliver();
    expect(github.checkRuns).toMatchObject([
      { conclusion: "neutral", output: { title: expect.stringContaining("quick check") } },
    ]);
  });

  test("of a token fits a long or odd headline into a status", async () => {
    const { github, push, checked, deliver } = await setUp();
    checked(push(), { report: sampleReport({ verdict: "skipped", reason: "\u{1f600} ".repeat(200) }) });
    await deliver();
    expect(github.statuses).toMatchObject([{ state: "error" }]);
  });

  test.each([true, false])(
    "shows an error as neither failure nor pass, and keeps its cause (App: %s)",
    async (app) => {
      const { github, push, checked, deliver } = await setUp({ app });
      checked(push(), { report: failingReport({ verdict: "error", reason: "/srv/state is full" }) });
      await deliver();
      expect([...github.checkRuns, ...github.statuses]).toMatchObject([
        app ? { conclusion: "neutral" } : { state: "error" },
      ]);
      expect(JSON.stringify(github.writes().map(({ body }) => body))).not.toMatch(/\/srv|fail|break/);
      expect(github.botComments()).toEqual([]);
    },
  );
});

describe("reply.mode", () => {
  test("dry-run asks GitHub nothing, and shows what it would post", async () => {
    const { github, push, checked, deliver, items, show } = await setUp({ reply: { mode: "dry-run" } });
    checked(push());
    await deliver();
    expect(github.calls).toEqual([]);
    expect(items().map(({ id }) => show(id))).toEqual([
      expect.stringMatching(/^The check "patchtap" on gadget\/sum#1.*:812: failure/s),
      expect.stringMatching(/^The comment on gadget\/sum#1.*breaks one test/s),
    ]);
  });

  test("moderate posts only what is approved, and a newer comment replaces one that waits", async () => {
    const { github, push, checked, deliver, items, store } = await setUp({ reply: { mode: "moderate" } });
    checked(push());
    checked(push());
    await deliver();
    expect(github.calls).toEqual([]);
    expect(states(items())).toEqual(["held", "replaced", "held", "held"]);
    store().outbox.approve(items()[3].id);
    await deliver();
    expect([github.botComments().length, github.statuses.length]).toEqual([1, 0]);
  });
});

describe("trouble loses nothing and posts nothing twice", () => {
  const faults: [string, Answer | "lose the answer"][] = [
    ["a lost answer", "lose the answer"],
    ["a server error", { status: 502, json: { message: "Bad Gateway" } }],
  ];
  test.each(faults.flatMap(([name, fault]) => [true, false].map((app) => ({ name, fault, app }))))(
    "$name, then a restart (App: $app)",
    async ({ fault, app }) => {
      const { github, push, checked, deliver, items, restart } = await setUp({ app });
      github.failOnce(/POST .*comments/, fault);
      github.failOnce(/POST .*(statuses|check-runs)/, fault);
      checked(push());
      await deliver();
      expect(states(items())).toEqual(["pending", "pending"]);
      restart();
      await deliver(60);
      expect(states(items())).toEqual(["sent", "sent"]);
      expect([github.botComments().length, github.statuses.length + github.checkRuns.length]).toEqual([1, 1]);
    },
  );

  const reset = {
    date: "Mon, 06 Jan 2025 00:00:00 GMT",
    "x-ratelimit-reset": "1736122200",
    "x-ratelimit-remaining": "0",
  };
  test.each([
    ["the rate limit", { status: 403, headers: reset, json: { message: "API rate limit exceeded" } }, 600],
    ["Retry-After", { status: 429, headers: { "retry-after": "120" }, json: { message: "Slow down" } }, 120],
    [
      "the secondary limit",
      { status: 403, json: { message: "You have exceeded a secondary rate limit" } },
      60,
    ],
  ])("%s pauses the whole channel", async (_, answer, seconds) => {
    const { github, push, checked, deliver, items } = await setUp();
    github.failOnce(/./, answer);
    checked(push());
    await deliver();
    await deliver(seconds - 1);
    expect(github.calls).toHaveLength(1);
    await deliver(3);
    expect(states(items())).toEqual(["sent", "sent"]);
  });

  test("a secondary limit that comes again doubles the pause, which holds for polling too", async () => {
    const { github, push, checked, deliver, items, poll } = await setUp();
    const limit = { status: 403, json: { message: "You have exceeded a secondary rate limit" } };
    for (let time = 0; time < 3; time++) github.failOnce(/POST/, limit);
    checked(push());
    await deliver();
    for (const milliseconds of [60_000, 120_000, 240_000]) {
      const calls = github.calls.length;
      await expect(poll()).rejects.toMatchObject({ milliseconds });
      await deliver(milliseconds / 1000 - 1);
      expect(github.calls).toHaveLength(calls);
      await deliver(1);
    }
    expect(states(items())).toEqual(["sent", "sent"]);

    await deliver(3600);
    github.failOnce(/./, limit);
    await expect(poll()).rejects.toMatchObject({ milliseconds: 60_000 });
  });

  test("writes are kept apart", async () => {
    const { github, push, checked, deliver } = await setUp({ github: { writePause: "500ms" } });
    checked(push());
    await deliver();
    const [first, second] = github.writes();
    // Load can only make the gap longer.
    expect(second.at - first.at).toBeGreaterThan(490);
  });

  test("an App's expired token is renewed at once", async () => {
    const { github, push, checked, deliver } = await setUp({ app: true });
    checked(push());
    await deliver();
    github.tokens.clear();
    checked(push());
    await deliver();
    expect([github.checkRuns.length, github.matching(/access_tokens/).length]).toEqual([2, 2]);
  });

  test("an expired token waits for its replacement, and stays out of the error", async () => {
    const { github, push, checked, deliver, items, secretFile } = await setUp();
    github.failOnce(/./, { status: 401, json: { message: `Bad credentials: ${TOKEN}` } });
    github.tokens.clear();
    checked(push());
    await deliver();
    expect(items()[0]).toMatchObject({ state: "pending", note: expect.stringMatching(/401.*\[secret\]$/) });
    github.tokens.set("ghp_another", LOGIN);
    writeFileSync(secretFile, "ghp_another\n");
    await deliver(60);
    expect(states(items())).toEqual(["sent", "sent"]);
  });

  test.each([{ locked: true }, { state: "closed" as const }])(
    "%o gets the check; its comment stays in the outbox",
    async (change) => {
      const { github, push, checked, deliver, items, store } = await setUp();
      checked(push());
      github.change(1, change);
      await deliver();
      expect(items()).toMatchObject([
        { state: "sent" },
        { state: "failed", note: expect.stringMatching(/locked|closed/) },
      ]);
      github.change(1, { locked: false, state: "open" });
      store().outbox.approve(items()[1].id);
      await deliver();
      expect([github.botComments().length, github.statuses.length]).toEqual([1, 1]);
    },
  );
});
