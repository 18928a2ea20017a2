import { once } from "node:events";
import { chmodSync, readdirSync, readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { afterAll, expect, onTestFinished, test, vi } from "vitest";
import { configuredSources, openInbox } from "../../../src/daemon/sources/configured-sources.js";
import { listMail, openRig, startDaemon } from "../../support/daemon.js";
import { IMAP_PASSWORD, startDovecot } from "../../support/dovecot.js";
import { scratch, writeFiles } from "../../support/scratch.js";

vi.stubEnv("IMAP_PASSWORD", IMAP_PASSWORD);
const dovecot = await startDovecot();
afterAll(dovecot.stop);

const YESTERDAY = { date: new Date(Date.now() - 86_400_000) };
const patch = (id: string) => listMail({ id, subject: `[PATCH] ${id}` });
/** With a poll that no test waits for, only IDLE can bring mail. */
const watch = (imap: object, options = {}) =>
  startDaemon({ sources: { imap: { poll: "1h", ...imap } } }, options);

async function titlesOnce(daemon: Awaited<ReturnType<typeof watch>>, last: string) {
  await daemon.waitFor(() => daemon.jobs().some(({ title }) => title === last));
  return daemon.jobs().map(({ title }) => title);
}

test("over TLS, new mail comes by IDLE, old mail does not come, and no flag changes", async () => {
  await dovecot.append("tls", [patch("old")], YESTERDAY);
  const daemon = await watch({
    ...dovecot.config("tls"),
    port: dovecot.tlsPort,
    secure: true,
    caFile: dovecot.certFile,
  });
  await dovecot.append("tls", [patch("new")], YESTERDAY);
  expect(await titlesOnce(daemon, "new")).toEqual(["new"]);
  expect(await dovecot.session("tls", (client) => client.status("INBOX", { unseen: true }))).toMatchObject({
    unseen: 2,
  });
});

test("--since reaches back, over STARTTLS", async () => {
  await dovecot.append("since", [patch("ancient")], { date: new Date(1e12) });
  await dovecot.append("since", [patch("old")], YESTERDAY);
  const daemon = await watch({ ...dovecot.config("since"), caFile: dovecot.certFile }, { since: 1.1e12 });
  expect(await titlesOnce(daemon, "old")).toEqual(["old"]);
});

test("it reconnects after the server was away", async () => {
  const daemon = await watch(dovecot.config("away"));
  await dovecot.stop();
  await daemon.waitFor(() => daemon.lines.join().includes("ECONNREFUSED"));
  await dovecot.restart();
  await dovecot.append("away", [patch("a")]);
  expect(await titlesOnce(daemon, "a")).toEqual(["a"]);
});

test("after a change of UIDVALIDITY, nothing is lost and nothing old is answered", async () => {
  const mailbox = "list";
  await dovecot.session("moved", (client) => client.mailboxCreate(mailbox));
  await dovecot.append("moved", [patch("old")], { ...YESTERDAY, mailbox });
  const first = await watch({ ...dovecot.config("moved"), mailbox });
  await dovecot.append("moved", [patch("a")], { mailbox });
  await titlesOnce(first, "a");
  await first.stop();
  await dovecot.session("moved", (client) =>
    client.mailboxDelete(mailbox).then(() => client.mailboxCreate(mailbox)),
  );
  await dovecot.append("moved", ["unseen", "old", "a", "last"].map(patch), {
    mailbox,
    date: new Date(Date.now() + 5000),
  });
  expect(await titlesOnce(await startDaemon(first.configFile), "last")).toEqual(["a", "unseen", "last"]);
});

test("a mail that the server cannot read is set aside in the end", async () => {
  await dovecot.append("broken", ["a", "bad", "b"].map(patch));
  const folder = join(dovecot.maildir("broken"), "cur");
  await dovecot.session("broken", (client) => client.mailboxOpen("INBOX"));
  const bad = readdirSync(folder).find((name) => readFileSync(join(folder, name)).includes("] bad"));
  chmodSync(join(folder, bad as string), 0);
  const rig = openRig({ sources: { imap: dovecot.config("broken") } });
  const [source] = configuredSources(rig.service);
  const done = new AbortController();
  const onStore = () => rig.mails().length === 3 && done.abort();
  const inbox = openInbox(rig.service, source, { startedAt: 0, onStore });
  for (let tries = 0; tries < 15 && !done.signal.aborted; tries++)
    await source.read(inbox, done.signal).catch(() => {});
  expect(rig.mails().map(({ reason }) => reason)).toEqual([
    null,
    "the server failed 10 times to send UID 2",
    null,
  ]);
});

test.each([
  ["a wrong password", { passwordEnv: "WRONG" }, "Authentication failed"],
  ["an unknown certificate", { port: dovecot.tlsPort, secure: true }, "certificate"],
  ["a missing mailbox", { mailbox: "nowhere" }, "doesn't exist"],
])("%s is named in the log", async (_name, change, cause) => {
  vi.stubEnv("WRONG", "wrong-s3cret");
  const daemon = await watch({ ...dovecot.config("trouble"), ...change });
  expect(daemon.lines.join("")).toContain(cause);
  expect(daemon.lines.join("")).not.toContain("s3cret");
});

test("a server without IDLE is polled, with an OAuth2 token from a file", async () => {
  const issuer = createServer((request, response) => {
    const active = request.url?.endsWith("=good-token");
    response
      .writeHead(active ? 200 : 401, { "content-type": "application/json" })
      .end(JSON.stringify({ email: "oauth", active }));
  }).listen(0, "127.0.0.1");
  await once(issuer, "listening");
  const dir = writeFiles(scratch(), {
    token: "good-token\n",
    oauth: `tokeninfo_url = http://127.0.0.1:${(issuer.address() as AddressInfo).port}/?token=\n`,
  });
  const server = await startDovecot({
    settings: `imap_capability = IMAP4rev1 SASL-IR\nauth_mechanisms = plain xoauth2
      service auth {\n user =\n}\npassdb {\n driver = oauth2\n mechanisms = xoauth2\n args = ${dir}/oauth\n}`,
  });
  onTestFinished(() => server.stop().then(() => void issuer.close()));
  const daemon = await watch({
    ...server.config("oauth"),
    passwordEnv: undefined,
    tokenFile: `${dir}/token`,
    poll: "100ms",
  });
  await server.append("oauth", [patch("a")]);
  expect(await titlesOnce(daemon, "a")).toEqual(["a"]);
});
