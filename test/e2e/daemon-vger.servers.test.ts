import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { Store } from "../../src/daemon/store/store.js";
import { startBot } from "../support/bot.js";
import { listConfig, makeMaildir } from "../support/daemon.js";
import { sign, startNameServer, throughVger, VGER, withVgerListId } from "../support/dkim.js";
import { startPublicInbox } from "../support/public-inbox.js";
import { scratch } from "../support/scratch.js";
import { startSmtp } from "../support/smtp.js";
import { tinyPatch, tinyProject } from "../support/tiny-project.js";
import { until } from "../support/until.js";

const ago = (minutes: number) => new Date(Date.now() - minutes * 60_000);
const patch = (id: string, date = new Date()) =>
  tinyPatch(id, { from: `${id}@${id}.test`, headers: [`To: ${VGER}`], date });

test("mail that vger sealed is answered once, other mail never, and old mail not after the archive steps back", async () => {
  const [dns, smtp, archive] = [
    await startNameServer(),
    await startSmtp(),
    await startPublicInbox({ search: false }),
  ];
  onTestFinished(() => Promise.all([dns.stop(), smtp.stop(), archive.stop()]).then(() => {}));
  const [maildir, state] = [makeMaildir(), scratch()];
  archive.deliver(
    ...Array.from({ length: 20 }, (_, index) => withVgerListId(patch(`old${index}`, ago(99_000 - index)))),
  );
  const config = listConfig({
    ...{ ...tinyProject().config, state },
    list: { address: VGER, auth: "dkim", domains: ["subspace.kernel.org"], nameservers: [dns.address] },
    sources: {
      maildir: { path: maildir.path, poll: "100ms" },
      publicInbox: { url: archive.url, poll: "1s" },
    },
    reply: { mode: "live", smtp: smtp.config },
  });
  const store = new Store(state);
  onTestFinished(() => store.close());
  const launch = () => {
    const started = startBot(["daemon", "--config", config]);
    onTestFinished(() => void started.child.kill("SIGKILL"));
    return started;
  };
  let daemon = launch();
  const waitFor = <Value>(look: () => Value) => until(look, () => daemon.output.stderr);
  const [, site] = await waitFor(() => /"site":"([^"]+)"/.exec(daemon.output.stderr));
  await waitFor(async () => (await fetch(`${site}/healthz`)).ok);

  const expired = await sign(patch("expired"), "expired.test", { signTime: ago(20), expires: ago(10) });
  const good = [patch("unsigned"), await sign(patch("provider"), "provider-test.gappssmtp.com"), expired];
  const sealed = await Promise.all(good.map((mail) => throughVger(mail)));
  maildir.deliver(
    withVgerListId(patch("unsealed")),
    await throughVger(patch("missealed"), { signingDomain: "forger.test" }),
    (await throughVger(patch("altered"))).replace("holds", "moved"),
    ...sealed,
    ...sealed,
  );
  archive.deliver(sealed[0]);
  const sent = () => store.outbox.list(["sent"]).length;
  await waitFor(() => sent() === 3 && store.db.count("mails WHERE state = 'duplicate'") === 4);
  expect(await (await fetch(`${site}/metrics`)).text()).toContain(
    'unchecked_mails{reason="unauthenticated"} 3',
  );

  const git = (...args: string[]) =>
    execFileSync("git", ["--git-dir", join(archive.dir, "git/0.git"), ...args], { encoding: "utf8" }).trim();
  const [tip, earlier] = git("rev-parse", "master", "master~15").split("\n");
  git("update-ref", "refs/heads/master", earlier);
  await waitFor(() => store.db.count("state WHERE key = 'cursor' AND instr(value, ?)", earlier) > 0);
  daemon.child.kill("SIGKILL");
  await daemon.done;
  git("update-ref", "refs/heads/master", tip);
  archive.deliver(withVgerListId(patch("archived")));
  daemon = launch();
  await waitFor(() => sent() >= 4 && store.jobs.queue(1).length === 0);
  expect(smtp.received.map(({ to }) => to).sort()).toEqual(
    ["archived", "expired", "provider", "unsigned"].map((id) => [`${id}@${id}.test`, VGER]),
  );
  expect(store.jobs.recent(99).map(({ verdict }) => verdict)).toEqual(Array(4).fill("pass"));
});
