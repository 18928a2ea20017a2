import { execFileSync, spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readFiles } from "../../src/mail/load/files.js";
import { assemble } from "../../src/mail/series/assemble.js";
import { remember } from "../../src/util/promises.js";
import { mailinfo } from "../support/mail.js";
import { scratch } from "../support/scratch.js";

const folder = process.env.PATCHTAP_SHARED && join(process.env.PATCHTAP_SHARED, "mail");
const cases = folder ? Object.entries(JSON.parse(readFileSync(join(folder, "expected.json"), "utf8"))) : [];

const bracketed = (id) => (id ? `<${id}>` : null);

/** Where git's reading is not the author's patch, and what becomes of it. */
const DEPARTURES = {
  "patchwork/mail/0003-git-pull-request-with-diff.mbox": () => [],
  // git appends the HTML copy, as text that `git apply` skips.
  "patchwork/mail/0019-multipart-patch.mbox": (diffs) => diffs.map((diff) => diff.replace(/\n+<div.*/s, "")),
  // `git am` fails on these without --quoted-cr=strip.
  "git/t5100-quoted-cr.mbox": (diffs) => diffs.map((diff) => diff.replace(/\r$/gm, "")),
  "git/t4258-quoted-cr.mbox": (diffs) => diffs.map((diff) => diff.replace(/\r$/gm, "").replace(/\n+$/, "")),
};

/** Each mail of a file, as `git am` reads it. */
function gitsReading(file) {
  const dir = scratch();
  execFileSync("git", ["mailsplit", "-b", `-o${dir}`, file]);
  return readdirSync(dir).map((name) => mailinfo(readFileSync(join(dir, name))));
}

const verdicts = new Map<string, boolean>();

function gitCanRead(patch: Buffer) {
  const ask = () => spawnSync("git", ["apply", "--numstat"], { cwd: scratch(), input: patch }).status === 0;
  return remember(verdicts, patch.toString("latin1"), ask);
}

/** The patches that `git apply` can read, but for empty lines at their end. */
function diffsIn(readings) {
  return readings
    .filter(({ ok, patch }) => ok && gitCanRead(patch))
    .map(({ patch }) => patch.toString("latin1").replace(/\n+$/, ""));
}

it("has the mail files of Patchwork, b4 and Git", (context) => {
  context.skip(!folder, "PATCHTAP_SHARED is not set");
  expect(cases.length).toBeGreaterThan(0);
});

describe.each(cases)("%s", (name, { series: expected }) => {
  it("gives its series, and gives git the bytes that git am takes", async () => {
    const file = join(folder, name);
    const { mails, unreadable } = await readFiles([file]);
    expect(unreadable).toEqual([]);
    const found = assemble(mails).map((series) => ({
      version: series.version,
      announced_patches: series.total,
      patches: series.patches.length,
      has_cover: series.cover !== null,
      complete: series.complete,
      cover_message_id: bracketed(series.cover?.messageId),
      message_ids: series.patches.map((patch) => bracketed(patch.messageId)),
    }));
    if (expected) {
      const asserted = expected.map(({ note, ...one }) => ({ ...one, has_cover: one.has_cover ?? false }));
      // The labels are in the file's order, which is not always that of the dates.
      expect(found).toHaveLength(asserted.length);
      expect(found).toEqual(expect.arrayContaining(asserted));
    }

    const ours = mails.flatMap((mail) => mail.items).filter((item) => item.kind === "patch");
    const given = ours.map((item) => mailinfo(item.raw));
    expect(given.map((one) => one.ok)).not.toContain(false);
    const theirs = diffsIn(gitsReading(file));
    expect(diffsIn(given)).toEqual(DEPARTURES[name]?.(theirs) ?? theirs);
  });
});
