import { once } from "node:events";
import { createServer } from "node:http";
import { afterEach, expect, it, onTestFinished, vi } from "vitest";
import { loadSettings } from "../../src/config/settings.js";
import { openInbox } from "../../src/daemon/sources/configured-sources.js";
import { publicInboxSource } from "../../src/daemon/sources/public-inbox.js";
import { fetchThread } from "../../src/mail/load/archive.js";
import { loadById } from "../../src/mail/load/load-mail.js";
import { BotError, TransientError } from "../../src/util/errors.js";
import { httpRequest } from "../../src/util/http.js";
import { writeConfig } from "../support/bot.js";
import { openRig } from "../support/daemon.js";
import { mailText, mboxOf } from "../support/mail.js";
import { scratch } from "../support/scratch.js";

/** Answers the nth request with the nth handler, and later ones with the last. */
async function serve(...handlers) {
  const requests = [];
  const server = createServer((request, response) => {
    handlers[Math.min(requests.push(request), handlers.length) - 1](response);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => server.close().closeAllConnections());
  return { url: `http://127.0.0.1:${server.address().port}`, requests };
}

const status =
  (code, headers = {}) =>
  (response) =>
    response.writeHead(code, headers).end(`status ${code}`);

afterEach(() => vi.unstubAllEnvs());

it("tries again after a dropped connection, a cut body and a busy server, and says who it is", async () => {
  const cut = (response) =>
    response.writeHead(200, { "content-length": 99 }).write("half", () => response.destroy());
  const { url, requests } = await serve(
    (response) => response.destroy(),
    cut,
    status(503, { "retry-after": "0" }),
    status(200),
  );
  expect(String((await httpRequest(url, { backoff: 1 })).body)).toBe("status 200");
  expect(requests.map(({ headers }) => headers["user-agent"])).toEqual(
    Array(4).fill(expect.stringMatching(/^patchtap\/\d/)),
  );
});

it.each([
  ["GET", status(404)],
  ["POST", status(503)],
  ["GET", status(429, { "retry-after": "3600" })],
])("does not repeat a %s in vain (%#)", async (method, handler) => {
  const { url, requests } = await serve(handler);
  await httpRequest(url, { method });
  expect(requests).toHaveLength(1);
});

it("gives up on silence, and keeps secrets out of the error", async () => {
  const { url } = await serve(() => {});
  const secret = `${url.replace("//", "//user:secret@")}/x?token=secret`;
  await expect(httpRequest(secret, { timeout: 50, retries: 1, backoff: 1 })).rejects.toThrow(
    new BotError(`cannot reach ${url}/x: no answer within 0.05 s`),
  );
});

it("stops when told to, and at the size limit", async () => {
  const controller = new AbortController();
  const { url } = await serve(
    () => controller.abort(new Error("enough")),
    (response) => response.end(Buffer.alloc(2 << 20)),
  );
  await expect(httpRequest(url, { signal: controller.signal })).rejects.toThrow("enough");
  await expect(httpRequest(url, { maxBytes: 1 << 20 })).rejects.toThrow("limit of 1 MB");
});

it.each(["http_proxy", "HTTP_PROXY", "all_proxy"])(
  "goes through %s, unless no_proxy says not to",
  async (name) => {
    const [proxy, origin] = [await serve(status(200)), await serve(status(200))];
    vi.stubEnv(name, proxy.url);
    await httpRequest(`${origin.url}/x`);
    vi.stubEnv("no_proxy", "127.0.0.1");
    await httpRequest(`${origin.url}/y`);
    expect([proxy, origin].map(({ requests }) => requests.map(({ url }) => url))).toEqual([
      [`${origin.url}/x`],
      ["/y"],
    ]);
  },
);

it("does not take a page that an archive shows to robots for a thread", async () => {
  const { url } = await serve(status(200), status(403));
  await expect(fetchThread(url, "a@b")).rejects.toThrow("no mbox");
  await expect(fetchThread(url, "a@b")).rejects.toThrow("status 403");
});

it.each([200, 403])(
  "does not take a search that ends in a page with status %i for no result",
  async (code) => {
    async function load(subject) {
      const thread = (response) => response.end(mboxOf([mailText({ id: "a", subject })]));
      const { url } = await serve(thread, status(code));
      const settings = loadSettings({ config: writeConfig({ list: { archive: url } }) });
      return (await loadById("a@example.org", null, { settings })).submission;
    }
    expect((await load("[PATCH] a")).remarks).toEqual([expect.stringContaining("not searched for newer")]);
    await expect(load("[PATCH 1/2] a")).rejects.toBeInstanceOf(TransientError);
  },
);

it.each([200, 403])("polls an archive under its own name, and keeps its place at status %i", async (code) => {
  const { url, requests } = await serve(status(code));
  const rig = openRig();
  const source = publicInboxSource({ url, poll: 0 }, scratch());
  const inbox = openInbox(rig.service, source, { startedAt: 0 });
  const cursor = { epoch: 0, commit: "a".repeat(40), time: 0, starting: false };
  inbox.state.set("cursor", cursor);
  await expect(source.read(inbox, AbortSignal.timeout(20_000))).rejects.toThrow(/403|a page/);
  expect(inbox.state.get("cursor")).toEqual(cursor);
  expect(requests[0].headers["user-agent"]).toMatch(/^patchtap\/\d/);
});
