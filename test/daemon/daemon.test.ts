import { once } from "node:events";
import { renameSync, utimesSync } from "node:fs";
import { describe, expect, test } from "vitest";
import type { Check } from "../../src/check/types.js";
import { loadSettings } from "../../src/config/settings.js";
import { runDaemon } from "../../src/daemon/daemon.js";
import type { DaemonApi, ExtensionFactory, Finished } from "../../src/daemon/extension.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { packagePath } from "../../src/util/package.js";
import { listConfig, listMail, makeMaildir, passes, startDaemon } from "../support/daemon.js";
import { patchBody } from "../support/mail.js";
import { TestRepo } from "../support/repo.js";
import { sampleReport } from "../support/reports.js";

const patch = (id: string, spec = {}) => listMail({ id, subject: `[PATCH] ${id}`, ...spec });

async function aborted(signal: AbortSignal | undefined) {
  if (signal && !signal.aborted) await once(signal, "abort");
}

const hangs: Check = async (_submission, { signal }) => {
  await aborted(signal);
  return sampleReport({ verdict: "error", reason: "the check was cancelled" });
};

describe("the queue", () => {
  test("a new version aborts the running check, of which nobody hears", async () => {
    const check: Check = (submission, context) =>
      (submission.kind === "mail" && submission.series.version === 1 ? hangs : passes)(submission, context);
    const daemon = await startDaemon({}, { pipeline: { check } });
    daemon.deliver(patch("a"));
    await daemon.waitFor(() => daemon.jobs()[0]?.state === "running");
    daemon.deliver(patch("a2", { subject: "[PATCH v2] a" }));
    await daemon.waitFor(() => daemon.jobs()[1]?.state === "done");
    expect(daemon.jobs()[0].state).toBe("cancelled");
    expect(daemon.letters().map(({ subject }) => subject)).toEqual(["Re: [PATCH v2] a"]);
  });

  test("a check that a shutdown cuts short is done after the next start", async () => {
    const first = await startDaemon({}, { pipeline: { check: hangs } });
    first.deliver(patch("a"));
    await first.waitFor(() => first.jobs()[0]?.state === "running");
    await first.stop();
    expect([first.jobs(), first.items()]).toMatchObject([[{ state: "queued", crashes: 0 }], []]);
    const second = await startDaemon(first.configFile);
    await second.waitFor(() => second.items().length === 1);
    expect(second.jobs()[0].verdict).toBe("pass");
  });

  test("a series waits while the mirror cannot be fetched", async () => {
    let down = true;
    const mirror = await openMirror(
      loadSettings({ config: listConfig({ repo: { url: TestRepo.create().dir } }) }),
    );
    const pipeline = { openMirror: async () => (down ? Promise.reject(new Error("no route")) : mirror) };
    const daemon = await startDaemon({}, { pipeline });
    daemon.deliver(patch("a"));
    await daemon.waitFor(() => daemon.jobs().length === 1 && daemon.lines.join().includes("no route"));
    down = false;
    await daemon.waitFor(() => daemon.items().length > 0);
    expect(daemon.jobs()[0].verdict).toBe("pass");
  });

  test("an error goes to the operator, and the next series is still checked", async () => {
    const check: Check = async (submission, context) => {
      if (submission.kind === "mail" && submission.series.title === "a") throw new Error("disk on fire");
      return passes(submission, context);
    };
    const daemon = await startDaemon({}, { pipeline: { check } });
    daemon.deliver(patch("a"), patch("b"));
    await daemon.waitFor(() => daemon.items().length === 2);
    expect(daemon.letters()).toMatchObject([
      {
        to: [{ address: "operator@example.org" }],
        cc: [],
        references: [],
        text: expect.stringContaining("disk on fire"),
      },
      { to: [{ address: "author@example.org" }] },
    ]);
  });

  test("the cause of an error is on no page of the site", async () => {
    const check: Check = () => Promise.reject(new Error("cannot write /srv/private"));
    const daemon = await startDaemon({}, { pipeline: { check } });
    daemon.deliver(patch("a"));
    await daemon.waitFor(() => daemon.items().length === 1);
    expect(daemon.jobs()[0].reason).toContain("/srv/private");
    for (const path of ["/", "/reports/1", "/reports/1.json"]) {
      const text = await (await fetch(daemon.site + path)).text();
      expect(text).toContain("error");
      expect(text).not.toContain("/srv/private");
    }
  });

  test("idle work gives way to a series, and starts again after it", async () => {
    let starts = 0;
    const run = ({ signal }: { signal?: AbortSignal }) => {
      starts++;
      return aborted(signal);
    };
    const idleWork = [{ name: "endless", run }];
    const daemon = await startDaemon({}, { pipeline: { idleWork } });
    await daemon.waitFor(() => starts === 1);
    daemon.deliver(patch("a"));
    await daemon.waitFor(() => starts === 2);
    expect(daemon.jobs()[0].verdict).toBe("pass");
  });

  test("a retest that answers only the bot's reply gets a reply of its own; stop drops what is held", async () => {
    const daemon = await startDaemon({ reply: { mode: "moderate", smtp: { host: "127.0.0.1", port: 9 } } });
    daemon.deliver(patch("a"));
    const { messageId } = await daemon.waitFor(() => daemon.letters()[0]);
    daemon.deliver(patch("r", { subject: "Re: a", under: [messageId.split("@")[0]], body: "#bot retest\n" }));
    expect((await daemon.waitFor(() => daemon.letters()[1])).messageId).not.toBe(messageId);
    daemon.deliver(patch("s", { subject: "Re: a", body: "#bot stop\n" }));
    await daemon.waitFor(() => daemon.mails()[2]?.state === "command");
    expect(daemon.items().map(({ state }) => state)).toEqual(["dropped", "dropped"]);
  });

  test("a series that another names is handed to its check", async () => {
    const needed: string[] = [];
    const check: Check = (submission, context) => {
      if (submission.kind === "mail") needed.push(...submission.prerequisites.map(({ title }) => title));
      return passes(submission, context);
    };
    const daemon = await startDaemon({}, { pipeline: { check } });
    daemon.deliver(
      patch("a", { body: patchBody("a.c") }),
      patch("b", { body: `Based-on: <a@example.org>\n${patchBody("t/x")}` }),
    );
    await daemon.waitFor(() => daemon.items().length === 1);
    expect(needed).toEqual(["a"]);
  });
});

describe("starting", () => {
  test("the first start answers no old mail; --since does, once; nothing is missed while it is down", async () => {
    const maildir = makeMaildir();
    const [ancient, old] = maildir.deliver(patch("ancient"), patch("old"));
    utimesSync(ancient, 1000, 1000);
    utimesSync(old, 3000, 3000);
    const config = listConfig({
      sources: { maildir: { path: maildir.path, poll: "20ms" } },
      repo: { url: TestRepo.create().dir },
    });
    const titlesAfter = async (id: string, since?: number) => {
      const daemon = await startDaemon(config, { since });
      maildir.deliver(patch(id));
      await daemon.waitFor(() => daemon.jobs().find(({ title }) => title === id)?.verdict);
      await daemon.stop();
      return daemon.jobs().map(({ title }) => title);
    };
    expect(await titlesAfter("first")).toEqual(["first"]);
    renameSync(old, `${old.replace("/new/", "/cur/")}:2,S`);
    utimesSync(maildir.deliver(patch("meanwhile"))[0], 1000, 1000);
    expect(await titlesAfter("second")).toEqual(["first", "meanwhile", "second"]);
    expect(await titlesAfter("third", 2000_000)).toEqual(["first", "meanwhile", "second", "old", "third"]);
  });

  test.each([
    [{ sources: {} }, "nothing to watch"],
    [{ sources: { maildir: { path: "nowhere" } } }, "is not a maildir"],
    [
      { sources: { imap: { host: "127.0.0.1", port: 9, user: "u", passwordEnv: "UNSET" } } },
      "the variable UNSET, which is not set",
    ],
    [{ sources: { imap: { host: "127.0.0.1", port: 9, user: "u" } } }, "needs passwordEnv"],
    [{ reply: { mode: "live" } }, "reply.mode is live, which needs reply.smtp"],
    [{ list: { auth: "header" } }, "needs list.authServer"],
    [{ repo: { url: "nowhere" } }, "not a Git repository"],
    [{ http: { listen: "everywhere" } }, "http.listen must be host:port"],
    [{ reply: { from: "Bot <b@example.org>\nBcc: x@example.org" } }, "reply.from must be a mail address"],
  ])("%j is refused", async (config, message) => {
    const file = listConfig({ sources: { maildir: { path: makeMaildir().path } }, ...config });
    const start = async () => runDaemon(loadSettings({ config: file }), { signal: AbortSignal.abort() });
    await expect(start()).rejects.toThrow(message);
  });

  test("the example configuration is valid, and sends nothing", () => {
    const config = packagePath("config/daemon.example.yaml");
    expect(loadSettings({ config }).config.reply.mode).toBe("dry-run");
  });
});

describe("an extension", () => {
  async function withExtension(check: Check) {
    const finished: Finished[] = [];
    let host!: DaemonApi;
    const test: ExtensionFactory = (given) => {
      host = given;
      return {
        routes: [
          {
            method: "POST",
            path: "/hook",
            handle: async ({ body }) => ({ status: 202, text: body.toString("hex") }),
          },
        ],
        pollers: [
          {
            name: "count",
            every: 10,
            run: async () => host.state.set("runs", (host.state.get<number>("runs") ?? 0) + 1),
          },
        ],
        finished: (event) => void finished.push(event),
      };
    };
    const faulty: ExtensionFactory = ({ enqueue }) => ({
      finished() {
        enqueue({ channel: "faulty", key: "k", summary: "", payload: null });
        throw new Error("half done");
      },
    });
    const daemon = await startDaemon(
      { http: { publicUrl: "https://bot.example.org/" } },
      { extensions: { faulty, test }, pipeline: { check } },
    );
    const submission = {
      kind: "remote" as const,
      url: "",
      headRef: "",
      head: "",
      baseRef: "",
      title: "pull",
      remarks: [],
    };
    const submit = (key: string) =>
      host.submit({ key, topic: "pull", account: "login", submission, data: { key } });
    return { ...daemon, host, finished, submit };
  }

  test("has a route with the raw body, a task, and jobs that replace each other", async () => {
    const daemon = await withExtension(passes);
    const headers = { "content-type": "application/json" };
    const response = await fetch(`${daemon.site}/hook`, {
      method: "POST",
      headers,
      body: Buffer.from([123, 32, 255]),
    });
    expect([response.status, await response.text()]).toEqual([202, "7b20ff"]);
    await daemon.waitFor(() => (daemon.host.state.get<number>("runs") ?? 0) > 2);
    expect(["one", "two", "two"].map(daemon.submit)).toEqual([true, true, false]);
    await daemon.waitFor(() => daemon.finished.length > 0);
    expect(daemon.finished).toMatchObject([
      {
        origin: "test",
        data: { key: "two" },
        listReply: false,
        reportUrl: "https://bot.example.org/reports/2",
      },
    ]);
    expect(daemon.items()).toEqual([]);
    const isPublic = async () => (await fetch(`${daemon.site}/reports/2`)).ok;
    expect(await isPublic()).toBe(true);
    daemon.host.setOptedOut("Login", true);
    expect(await isPublic()).toBe(false);
  });

  test("a pull request, a series and another series each have an owner, and a retest starts afresh", async () => {
    const contexts = [];
    const daemon = await withExtension(async (submission, context) => {
      contexts.push(context);
      return passes(submission, context);
    });
    const steps = [
      () => daemon.submit("one"),
      () => daemon.submit("two"),
      () => daemon.deliver(patch("a")),
      () => daemon.deliver(patch("a2", { subject: "[PATCH v2] a" })),
      () => daemon.deliver(patch("r", { subject: "Re: a", under: ["a2"], body: "#bot retest\n" })),
      () => daemon.deliver(patch("b")),
      () => daemon.deliver(patch("c", { subject: "[PATCH v3] a", from: "other@example.org" })),
    ];
    for (const [index, step] of steps.entries()) {
      step();
      await daemon.waitFor(() => daemon.finished[index]);
    }
    const owners = contexts.map(({ owner }) => owner);
    expect(owners.map((owner) => owners.indexOf(owner))).toEqual([0, 0, 2, 2, 2, 5, 6]);
    expect(owners).not.toContain(undefined);
    expect(contexts.flatMap(({ fresh }, at) => (fresh ? at : []))).toEqual([4]);
  });
});
