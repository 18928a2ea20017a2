// What `bot daemon` spends on taking in a backlog, against mailparser alone on the same files. Both figures
// are the CPU time of a whole process. Exits 1 if the daemon costs more than twice as much, slows down at
// ten times the mail, or needs 300 MB.
// Usage: npm run build && npx tsx test/bench/backlog.ts [MAILS]
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { Store } from "../../src/daemon/store/store.js";
import { startBot, writeConfig } from "../support/bot.js";
import { sign, startNameServer } from "../support/dkim.js";
import { IMAP_PASSWORD, startDovecot } from "../support/dovecot.js";
import { diffOf, type MailSpec, mailText, patchBody } from "../support/mail.js";
import { removeScratch, scratch } from "../support/scratch.js";

process.env.PATCHTAP_TEST_MAIN ??= join(import.meta.dirname, "../../dist/cli/main.js");
const MAILS = Number(process.argv[2] ?? 10_000);
const USAGE = `data:text/javascript,process.on('exit',()=>console.log(JSON.stringify(process.resourceUsage())))`;
const MAILPARSER = `
  import { readdirSync, readFileSync } from "node:fs";
  import { simpleParser } from "mailparser";
  const folder = process.argv[1];
  for (const name of readdirSync(folder)) await simpleParser(readFileSync(folder + "/" + name));`;

const HOPS = [1, 2, 3, 4].map(
  (hop) =>
    `Received: from hop${hop}.example.org (hop${hop}.example.org [192.0.2.${hop}])\n\tby list.example.org`,
);
const HEADERS = [...HOPS, "To: list@example.org", "List-Id: <list.example.org>", "Precedence: bulk"];
const WORDS = "This sentence stands for what a commit message or a review would say here.\n".repeat(18);
const HUNKS = diffOf("builtin/tag.c", WORDS.slice(0, 60)).repeat(8);

/** Twenty mails, of which eight are reviews, in three whole series and one that stays incomplete. */
function thread(index: number): MailSpec[] {
  const mail = (name: string, prefix: string, under: string[], body?: string): MailSpec => ({
    id: `${index}.${name}.git.author`,
    subject: `${prefix} topic ${index}: part ${name}`,
    from: `Author ${index % 500} <author${index % 500}@authors.test>`,
    under: under.map((above) => `${index}.${above}.git.author`),
    at: index * 60 + under.length,
    headers: HEADERS,
    body:
      body ??
      WORDS + patchBody(index % 2 ? "t/t7004-tag.sh" : "tag.c", name).replace("-- \n", `${HUNKS}-- \n`),
  });
  const version = (cover: string, tag: string, under: string[]) => [
    mail(cover, `[${tag} 0/4]`, under, WORDS),
    ...[1, 2, 3, 4].map((number) => mail(cover + number, `[${tag} ${number}/4]`, [...under, cover])),
  ];
  const reviews = [1, 2, 3, 4, 5, 6, 7, 8].map((number) => ({
    ...mail(`r${number}`, "Re: [PATCH 1/4]", ["a", "a1"], WORDS.replace(/^(?=.)/gm, "> ") + WORDS),
    from: "Reviewer <reviewer@authors.test>",
  }));
  const stray = index % 10 === 0 ? mail("c", "[PATCH 1/2]", []) : mail("c", "[BUG]", [], WORDS);
  return [
    ...version("a", "PATCH", []),
    ...reviews,
    ...version("b", "PATCH v2", ["a"]),
    mail("d", "[PATCH]", []),
    stray,
  ];
}

async function fill(maildir: string, mails: number, signed: boolean) {
  for (const folder of ["new", "cur", "tmp"]) mkdirSync(join(maildir, folder), { recursive: true });
  let bytes = 0;
  for (let index = 0; index < mails / 20; index++) {
    for (const [place, plain] of thread(index).map(mailText).entries()) {
      const text = signed ? await sign(plain, "authors.test") : plain;
      bytes += text.length;
      writeFileSync(join(maildir, "cur", `${1e9 + index * 20 + place}.bench:2,`), text);
    }
  }
  return bytes;
}

function costOf(stdout: string) {
  const usage: NodeJS.ResourceUsage = JSON.parse(stdout);
  return { seconds: (usage.userCPUTime + usage.systemCPUTime) / 1e6, megabytes: usage.maxRSS / 1024 };
}

/** The repository cannot be reached, so the series stay in the queue and no check is counted. */
async function takeIn(mails: number, sources: object, list: object) {
  const state = scratch();
  const store = new Store(state);
  const config = writeConfig({
    ...{ state, sources, list: { address: "list@example.org", ...list } },
    ...{ http: { listen: "127.0.0.1:0" }, log: { level: "info" } },
  });
  const env = { IMAP_PASSWORD, NODE_OPTIONS: `--import=${USAGE}` };
  const { child, done, output } = startBot(["daemon", "--config", config, "--since", "2020-01-01"], { env });
  const isDone = () =>
    store.db.count("mails WHERE id = ? AND state != 'new'", mails) > 0 &&
    store.state("families").keys().length === 0;
  while (!isDone()) {
    if (child.exitCode !== null) throw new Error(output.stderr.slice(-2000));
    await sleep(200);
  }
  child.kill("SIGTERM");
  const { stdout } = await done;
  const series = store.db.count("jobs WHERE proven");
  store.close();
  if (series !== (mails / 20) * 3) throw new Error(`${series} series in ${mails} mails`);
  return costOf(stdout);
}

async function compare(name: string, mails: number, { signed = false, imap = false } = {}) {
  const maildir = imap ? dovecot.maildir("bench") : scratch();
  const bytes = await fill(maildir, mails, signed);
  if (imap) execFileSync("chmod", ["-R", "a+rwX", join(maildir, "..")]);
  const args = ["--import", USAGE, "--input-type=module", "-e", MAILPARSER, join(maildir, "cur")];
  const alone = costOf(execFileSync(process.execPath, args, { cwd: import.meta.dirname, encoding: "utf8" }));
  const sources = imap ? { imap: dovecot.config("bench") } : { maildir: { path: maildir } };
  const list = signed ? { auth: "dkim", nameservers: [dns.address] } : { auth: "none" };
  const { seconds, megabytes } = await takeIn(mails, sources, list);
  const ratio = seconds / alone.seconds;
  console.log(
    `${name}, ${mails} mails (${(bytes / 2 ** 20).toFixed(0)} MB): daemon ${seconds.toFixed(1)} s, mailparser ` +
      `${alone.seconds.toFixed(1)} s, ratio ${ratio.toFixed(2)}; ${Math.round(mails / seconds)} mails/s; peak ${megabytes.toFixed(0)} MB`,
  );
  if (ratio > 2 || megabytes >= 300) process.exitCode = 1;
  return mails / seconds;
}

const [dovecot, dns] = await Promise.all([startDovecot(), startNameServer()]);
try {
  const rate = await compare("maildir", MAILS);
  await compare("maildir with DKIM", MAILS, { signed: true });
  await compare("IMAP", MAILS, { imap: true });
  const [path, mails] = [scratch(), 10 * MAILS];
  await fill(path, mails, false);
  const { seconds, megabytes } = await takeIn(mails, { maildir: { path } }, { auth: "none" });
  console.log(
    `maildir, ${mails} mails: daemon ${seconds.toFixed(1)} s; ${Math.round(mails / seconds)} mails/s; peak ${megabytes.toFixed(0)} MB`,
  );
  if (mails / seconds < 0.9 * rate || megabytes >= 300) process.exitCode = 1;
} finally {
  dns.stop();
  await dovecot.stop();
  removeScratch();
}
