import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { loadTargets } from "../../../src/cli/targets/load-targets.js";
import { classifyTarget } from "../../../src/cli/targets/target-kind.js";
import { loadSettings } from "../../../src/config/settings.js";
import { InputError } from "../../../src/util/errors.js";
import { bot, writeConfig } from "../../support/bot.js";
import { diffOf, mailText, mboxOf, patchBody } from "../../support/mail.js";
import { TestRepo } from "../../support/repo.js";
import { scratch, writeFiles } from "../../support/scratch.js";

const file = (content, name = "given.mbox") => join(writeFiles(scratch(), { [name]: content }), name);
const mbox = (...specs) => file(mboxOf(specs.map(mailText)));
const V1 = [
  { id: "c", subject: "[PATCH 0/2] topic" },
  { id: "a", subject: "[PATCH 1/2] one", under: ["c"] },
  { id: "b", subject: "[PATCH 2/2] two", under: ["c"] },
];
const V2 = { id: "v2", subject: "[PATCH v2] topic", at: 99 };
const OTHER = { id: "o", subject: "[PATCH] other", at: 50 };

async function load(targets, options = {}) {
  const settings = { ...loadSettings({ config: writeConfig() }), archive: null };
  const { submission, local } = await loadTargets(targets, { settings, ...options });
  expect(local).toBe(true);
  return submission;
}

it.each([
  ["master..topic", "range"],
  ["origin/master...HEAD", "range"],
  ["@{u}..", "range"],
  ["main@{1}..@", "range"],
  ["HEAD~3..@~1", "range"],
  ["me@work..topic", "range"],
  ["HEAD^!", "range"],
  ["me@work..", "range"],
  ["HEAD@{1}", "revision"],
  ["-3", "count"],
  ["github.example/git/git/pull/12.", "pull"],
  ["a..b@example.org", "id"],
  ["<a@b..c>", "id"],
  ["pull.1.v2.git.17.gitgitgadget@gmail.com", "id"],
  ["Message-ID: <a@b>", "id"],
  ["https://archive.example/list/a@b/t.mbox.gz", "id"],
  ["../gone.patch", "file"],
  ["gone.mbox", "file"],
  ["a@b.mbox", "file"],
  ["master..fix.diff", "range"],
])("takes %s for a %s", (word, kind) => expect(classifyTarget(word).kind).toBe(kind));

it.each([
  ["a.1%40example.org", null],
  ["a.1@example.org/T/#u", null],
  ["a.1%40example.org/", null],
  ["a.1@example.org/t.mbox.gz", null],
  ['id:"a.1@example.org"', null],
  ["a.1@example.org.", null],
  ["<a.1@example.org>,", null],
  ["archive.example/list/a.1@example.org/", "https://archive.example/list"],
  ["127.0.0.1:8081/list/a.1%40example.org/T/#t", "http://127.0.0.1:8081/list"],
  ["https://archive.example/list/a.1@example.org.", "https://archive.example/list"],
  ["https://archive.example/list/a.1@example.org/.", "https://archive.example/list"],
])("finds the Message-ID in %s", (word, inbox) => {
  expect(classifyTarget(word)).toEqual({ kind: "id", id: "a.1@example.org", inbox });
});

it.each(["Y1/ab+c@host", "a.b/c@host", "100%41@host", "1%40x@host"])("leaves the id %s as it is", (id) => {
  expect(classifyTarget(id)).toMatchObject({ id });
});

describe("what git format-patch wrote", () => {
  const repo = TestRepo.create();
  repo.git("checkout", "-q", "--detach");
  for (const [name, year] of [
    ["ann", 2024],
    ["bob", 2019],
    ["cy", 2021],
  ]) {
    repo.commit(name, { [name]: "x\n" });
    repo.git(
      "commit",
      "--amend",
      "--no-edit",
      `--author=${name} <${name}@example.org>`,
      `--date=${year}-01-01T00:00:00`,
    );
  }
  const written = (...flags) => {
    const dir = writeFiles(scratch(), { "notes.md": "x", "0001-ann.patch~": "x" });
    repo.git("format-patch", "-o", dir, ...flags, "master");
    return dir;
  };
  const titles = ({ series }) => series.patches.map(({ title }) => title);

  it.each([
    [],
    ["--cover-letter"],
    ["--cover-letter", "--thread"],
    ["--thread=deep"],
    ["-N"],
    ["-k"],
    ["--attach"],
    ["--inline"],
    ["--in-reply-to=x@y", "-v2"],
  ])("is one series, whoever wrote the commits and when: %s %s", async (...flags) => {
    const submission = await load([written(...flags)]);
    expect(titles(submission)).toEqual(["ann", "bob", "cy"]);
    expect(submission.series.cover !== null).toBe(flags.includes("--cover-letter"));
  });

  it("may be given in any order", async () => {
    const dir = written("--cover-letter", "--base=master");
    const files = readdirSync(dir)
      .filter((name) => name.endsWith(".patch"))
      .map((name) => join(dir, name));
    const submission = await load([...files.toReversed(), files[1]]);
    expect(titles(submission)).toEqual(["ann", "bob", "cy"]);
    expect(submission.series.baseCommit).toBe(repo.git("rev-parse", "master"));
  });

  it("gives the newest version in a directory, and refuses to guess past a stale file", async () => {
    const dir = written();
    const stale = readFileSync(join(dir, "0002-bob.patch"), "utf8").replace("] bob", "] ancient");
    await expect(load([writeFiles(written(), { "0002-ancient.patch": stale })])).rejects.toThrow(InputError);
    repo.git("format-patch", "-o", dir, "-v2", "master");
    expect(await load([dir])).toMatchObject({
      series: { version: 2 },
      remarks: [expect.stringContaining("newest of 2")],
    });
  });

  it("is read from standard input by bot series", async () => {
    const input = `${repo.git("format-patch", "--stdout", "master")}\n`;
    const { code, stdout } = await bot(["series", "-", "--format", "json"], { input });
    expect(code).toBe(0);
    expect(JSON.parse(stdout)).toMatchObject([
      {
        title: "ann",
        version: 1,
        cover: null,
        complete: true,
        patches: [{ number: 1, messageId: null }, {}, {}],
      },
    ]);
  });
});

it("takes a bare diff, a maildir and a range", async () => {
  expect((await load([file(diffOf("t/x"), "fix.patch")])).series.patches).toMatchObject([
    { title: "fix.patch", paths: ["t/x"] },
  ]);
  const maildir = writeFiles(scratch(), { "cur/1:2,S": mailText(V1[1]), "new/2": mailText(V1[2]) });
  expect((await load([maildir])).series.complete).toBe(true);
  expect(await load(["master..topic"])).toEqual({ kind: "range", range: "master..topic", remarks: [] });
});

it("looks a Message-ID up in an mbox", async () => {
  const options = { mbox: mbox(...V1, OTHER, V2) };
  expect(await load(["b@example.org"], options)).toMatchObject({
    series: { version: 1 },
    remarks: [expect.stringContaining("v2 <v2@example.org>")],
  });
  expect((await load(["b@example.org"], { ...options, latest: true })).series.version).toBe(2);
  expect((await load(["o@example.org"], options)).series.title).toBe("other");
});

it("checks the series that depends on the other one in the file", async () => {
  const top = { ...OTHER, body: `${patchBody()}Based-on: <c@example.org>\n` };
  expect(await load([mbox(...V1, top)])).toMatchObject({
    series: { title: "other" },
    prerequisites: [{ title: "topic" }],
  });
});

it("leaves out a mail that is too large, and says so", async () => {
  const huge = { id: "h", subject: "Re: x", body: `${"x".repeat(1023)}\n`.repeat(33 * 1024) };
  expect((await load([mbox(V1[0], huge, ...V1.slice(1))])).remarks).toEqual([
    expect.stringMatching(/^Left out mail 2 of .*given.mbox: .* limit of 32 MB/),
  ]);
});

it.each([
  ["no such file or directory", () => [["gone.patch"]]],
  ["has no Message-ID in it", () => [["http://127.0.0.1:9/list/"]]],
  ["has no .patch, .eml or .mbox file", () => [[scratch()]]],
  ["it is empty", () => [[file("")]]],
  ["neither mail nor a diff", () => [[file("Dear: diary\n\ntoday\n")]]],
  ["neither a header nor", () => [[file(`My notes.\n${mailText(OTHER)}`)]]],
  ["colour codes", () => [[file("\x1b[1mdiff --git a/x b/x\x1b[m\n")]]],
  ["log of several commits", () => [[file(`commit ${"a".repeat(40)}\n${diffOf()}`.repeat(2))]]],
  ["zip format", () => [[file("PK\x03\x04")]]],
  ["damaged or cut short", () => [[file(gzipSync(mailText(OTHER)).subarray(0, 60))]]],
  ["limit of 32 MB", () => [[file(gzipSync(Buffer.alloc(40 << 20, "x")))]]],
  [
    "unpacks to more than the limit of 256 MB",
    () => [
      [file(Buffer.concat([gzipSync("From x\n"), ...Array(30).fill(gzipSync(Buffer.alloc(10 << 20, "x")))]))],
    ],
  ],
  ["taken for an illustration", () => [[mbox({ id: "r", subject: "Re: x", body: diffOf() })]]],
  ['"topic" is incomplete: patch 2 of 2 is missing', () => [[mbox(V1[0], V1[1])]]],
  [
    "another sender, x@example.net",
    () => [["c@example.org"], { mbox: mbox(V1[0], V1[1], { ...V1[2], from: "x@example.net" }) }],
  ],
  ["it has 9999 patches, and the limit is 500", () => [[mbox({ id: "a", subject: "[PATCH 1/9999] x" })]]],
  ["choose one with its Message-ID and --mbox", () => [[mbox(...V1, OTHER)]]],
  ["has no mail with the Message-ID <x@y>", () => [["x@y"], { mbox: mbox(...V1) }]],
  ["there is no archive", () => [["x@y"]]],
  ["must be the only target", () => [["x@y", mbox(...V1)]]],
  ["--mbox is where", () => [["a..b"], { mbox: mbox(...V1) }]],
])("refuses with: %s", async (sentence, given) => {
  const error = await load(...given()).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(sentence);
});

it("lists series as text that stays text, and exits 2 on what is no mail", async () => {
  const listed = await bot([
    "series",
    mbox(V1[0], { ...V1[1], subject: "[PATCH 1/2] =?utf-8?q?=1B[31mred?=" }),
  ]);
  expect(listed.stdout).toBe(
    "v1 topic (incomplete: patch 2 of 2 is missing)\n  from A U Thor <author@example.org>\n  0/2  topic  <c@example.org>\n  1/2  ^[[31mred  <a@example.org>\n",
  );
  expect(await bot(["series", file("words")])).toMatchObject({
    code: 2,
    stdout: "",
    stderr: expect.stringMatching(/^bot: cannot read .*diff\n$/),
  });
});
