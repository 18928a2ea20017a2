import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { openInbox } from "../../../src/daemon/sources/configured-sources.js";
import { publicInboxSource } from "../../../src/daemon/sources/public-inbox.js";
import { listMail, MAIL_TIME, openRig } from "../../support/daemon.js";
import { startPublicInbox } from "../../support/public-inbox.js";
import { scratch } from "../../support/scratch.js";

const patch = (id: string, at = 10) =>
  listMail({ id, subject: `[PATCH] ${id}`, at, headers: ["To: list@example.org"] });
const many = (name: string, at?: number) =>
  Array.from({ length: 90 }, (_, index) => patch(`${name}${index}`, at));

/** As public-inbox does when an epoch is full. */
const NEW_EPOCH = `
  use PublicInbox::Config; use PublicInbox::InboxWritable; use PublicInbox::Eml;
  my $writer = PublicInbox::InboxWritable->new(PublicInbox::Config->new->lookup_name("list"))->importer(0);
  $writer->{rotate_bytes} = 1;
  $writer->add(PublicInbox::Eml->new(do { local $/; <STDIN> }));
  $writer->done;
`;

async function follow() {
  const archive = await startPublicInbox({ search: false });
  onTestFinished(archive.stop);
  const rig = openRig();
  const copy = scratch();
  const source = publicInboxSource({ url: archive.url, poll: 0 }, copy);
  let known = 0;
  /** The titles of the series that one more read brings. */
  async function read(since?: number) {
    await source.read(
      openInbox(rig.service, source, { startedAt: MAIL_TIME, since }),
      new AbortController().signal,
    );
    await rig.feed();
    const fresh = rig.jobs().slice(known);
    known += fresh.length;
    return fresh.map(({ title }) => title);
  }
  const inNewEpoch = (input: string) => execFileSync("perl", ["-e", NEW_EPOCH], { env: archive.env, input });
  return { archive, rig, copy, read, inNewEpoch };
}

test("it follows the archive through a long absence, an outage and new epochs", async () => {
  const { archive, copy, read, inNewEpoch } = await follow();
  archive.deliver(...many("old", -500));
  expect(await read()).toEqual([]);
  archive.deliver(patch("dated-long-ago", -9999), ...many("new"));
  expect(await read()).toHaveLength(91);
  await archive.stop();
  await expect(read()).rejects.toThrow(/connect/i);
  await archive.restart();
  archive.deliver(patch("last-of-0"));
  inNewEpoch(patch("first-of-1"));
  inNewEpoch(patch("first-of-2"));
  rmSync(join(copy, "0.git"), { recursive: true });
  expect(await read()).toEqual(["last-of-0", "first-of-1", "first-of-2"]);
  expect(await read()).toEqual([]);
  expect(await read(MAIL_TIME - 600 * 60_000)).toHaveLength(90);
});

test("an empty archive's first mail is taken, and a purge loses nothing", async () => {
  const { archive, read } = await follow();
  expect(await read()).toEqual([]);
  const today = (Date.now() - MAIL_TIME) / 60_000;
  archive.deliver(patch("spam", -9999), patch("a", today));
  expect(await read()).toEqual(["spam", "a"]);
  execFileSync("public-inbox-purge", [archive.dir], {
    env: archive.env,
    input: patch("spam", -9999),
    stdio: "pipe",
  });
  archive.deliver(patch("b", today));
  expect(await read()).toEqual(["b"]);
});

test("an archive that steps back, and a crash while it is back, bring no old mail and lose none", async () => {
  const { archive, rig, copy, read } = await follow();
  const git = (...args: string[]) =>
    execFileSync("git", ["--git-dir", join(archive.dir, "git/0.git"), ...args], { encoding: "utf8" }).trim();
  archive.deliver(...many("ancient", -9000), ...many("old", -500));
  expect(await read()).toEqual([]);
  archive.deliver(patch("a"));
  expect(await read()).toEqual(["a"]);
  const tip = git("rev-parse", "master");
  git("update-ref", "refs/heads/master", "master~20");
  const source = publicInboxSource({ url: archive.url, poll: 0 }, copy);
  const onStore = () => {
    const depth = execFileSync("git", ["--git-dir", join(copy, "0.git"), "rev-list", "--count", "mail"]);
    throw new Error(`killed at depth ${Number(depth)}`);
  };
  await expect(
    source.read(
      openInbox(rig.service, source, { startedAt: MAIL_TIME, onStore }),
      new AbortController().signal,
    ),
  ).rejects.toThrow("killed at depth 64");
  expect(await read()).toEqual([]);
  git("update-ref", "refs/heads/master", tip);
  archive.deliver(patch("b"));
  expect(await read()).toEqual(["b"]);
  expect(rig.mails()).toHaveLength(2);
});

test("an address that is no inbox is named", async () => {
  const { archive, rig } = await follow();
  const source = publicInboxSource({ url: `${archive.url}-typo`, poll: 0 }, scratch());
  const inbox = openInbox(rig.service, source, { startedAt: 0 });
  await expect(source.read(inbox, new AbortController().signal)).rejects.toThrow(
    "list-typo serves no public-inbox",
  );
});
