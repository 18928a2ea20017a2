import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { LIMITS } from "../../../src/mail/limits.js";
import { parseMail } from "../../../src/mail/parse/parse-mail.js";
import { findWhitespaceDamage } from "../../../src/mail/parse/whitespace-damage.js";
import { assemble } from "../../../src/mail/series/assemble.js";
import { InputError } from "../../../src/util/errors.js";
import { diffOf, mailinfo, mailText, patchBody } from "../../support/mail.js";

const parse = (subject, body, headers = []) =>
  parseMail(Buffer.from(mailText({ id: "m", subject, body, headers })));
const multipart = (subject, parts) =>
  parse(subject, `${parts.map((part) => `--B\n${part}\n`).join("")}--B--\n`, [
    "Content-Type: multipart/mixed; boundary=B",
  ]);
const attachment = (text) =>
  `Content-Type: application/octet-stream\nContent-Disposition: attachment; filename=x.patch\nContent-Transfer-Encoding: base64\n\n${Buffer.from(text).toString("base64")}`;
const patchFile = (subject, path) =>
  `From ${"1".repeat(40)} Mon Sep 17 00:00:00 2001\nFrom: Zoë <zoe@example.org>\nSubject: ${subject}\nMIME-Version: 1.0\n\n${patchBody(path)}`;

describe("what is a patch", () => {
  it.each([
    ["a quoted diff", "Re: [PATCH] x", patchBody().replace(/^/gm, "> ")],
    ["an example diff in a reply", "Re: [PATCH] x", `Perhaps:\n\n${diffOf()}`],
    ["an example diff below scissors", "Re: [PATCH] x", `Perhaps:\n\n-- >8 --\n${diffOf()}`],
    ["an example diff under a new subject", "Topic (Re: [PATCH 08/18] x)", `Perhaps:\n\n---\n${diffOf()}`],
    ["an example diff in a bug report", "It crashes", `This helps:\n\n${diffOf()}`],
    ["a range-diff", "[PATCH v2] x", `Range-diff:\n1:  abc ! 1:  def x\n${diffOf().replace(/^/gm, "    ")}`],
    ["a pull request", "[GIT PULL] x", patchBody()],
  ])("not %s", async (_, subject, body) => expect((await parse(subject, body)).role).toBe("other"));

  it("a commit below scissors, and not the example diff above them", async () => {
    const body = `Not this:\n${diffOf("sketch")}\n--- 8< ---\nFrom: Zoë <zoe@example.org>\nSubject: [PATCH] real\n\n${patchBody("real")}`;
    const [item] = (await parse("Re: [PATCH 2/7] x", body)).items;
    expect(item).toMatchObject({ title: "real", paths: ["real"], label: { number: null } });
    const { info, message, patch } = mailinfo(item.raw);
    expect(info).toContain("Author: Zoë\nEmail: zoe@example.org\nSubject: real\n");
    expect(message + patch).toBe(patchBody("real"));
  });

  it("attached patch files, in the order of their numbers", async () => {
    const mail = await multipart("Re: bug", [
      "\nTry these.",
      attachment(patchFile("[PATCH 2/2] b", "b")),
      attachment(patchFile("[PATCH 1/2] a", "a")),
    ]);
    const [series] = assemble([mail]);
    expect(series).toMatchObject({ complete: true, patches: [{ title: "a", paths: ["a"] }, { title: "b" }] });
    expect(mailinfo(series.patches[0].raw).message).toMatch(/^Why\./);
    expect(mail.text.trim()).toBe("Try these.");
  });

  it("an attached diff under the mail's words, rather than its pasted copy", async () => {
    const [bare] = (await multipart("[PATCH] x", ["\nBecause.", attachment(diffOf())])).items;
    expect(mailinfo(bare.raw)).toMatchObject({ message: "Because.\n", patch: Buffer.from(diffOf()) });
    const both = await multipart("[PATCH] x", [
      `\n${patchBody().replace("\n same", "\nsame")}`,
      attachment(patchFile("[PATCH] x", "a")),
    ]);
    expect(both.items).toMatchObject([{ damage: null, paths: ["a"] }]);
  });
});

describe("a patch in several parts", () => {
  const first = `\nWhy.\n\nSigned-off-by: A U Thor <author@example.org>\n---\n${diffOf("a")}`;

  it.each([
    ["a file in each", [first, `\n${diffOf("b")}`, `\nAnd:\n\n${diffOf("c")}`], ["a", "b", "c"]],
    ["cut within a hunk", [first.replace("\n+new\n", ""), `\n+new\n${diffOf("b")}`], ["a", "b"]],
    ["cut within the last hunk", [first.replace("\n+new\n", ""), "\n+new\n"], ["a"]],
    ["attached", ["\nWhy.", attachment(diffOf("a")), attachment(diffOf("b"))], ["a", "b"]],
  ])("%s", async (_, parts, paths) => {
    const { items } = await multipart("[PATCH 2/3] x", parts);
    expect(items).toMatchObject([{ paths, damage: null, label: { number: 2, total: 3 } }]);
    for (const path of paths) expect(mailinfo(items[0].raw).patch.toString()).toContain(diffOf(path));
  });

  it("but not two commits", async () => {
    const { items } = await multipart("[PATCH] x", [first, `\n${patchBody("b")}`]);
    expect(items.map(({ paths }) => paths)).toEqual([["a"], ["b"]]);
  });
});

it("reads ids that were folded as encoded words, and leaves an id that only looks so", async () => {
  const folded = (id) => `=?utf-8?q?=3C${id}?=\n =?utf-8?b?${btoa("@example.org>")}?=`;
  const head = `Message-ID: ${folded("m")}\nIn-Reply-To: ${folded("c")}\nReferences: ${folded("a")} <=?x?q?b?=@y>`;
  expect(await parseMail(Buffer.from(`${head}\n\n`))).toMatchObject({
    messageId: "m@example.org",
    references: ["a@example.org", "=?x?q?b?=@y", "c@example.org"],
  });
});

it("cuts a text into message and patch where git mailinfo does", async () => {
  const line = fc.constantFrom(
    ...["Words.", "", "-- >8 --", "--8<--", "------ 8< cut here 8< ------", "a >8 b", "--- ", "----", "---"],
    ...["Index: x", " indented"],
  );
  const property = fc.asyncProperty(fc.array(line, { maxLength: 8 }), async (lines) => {
    const raw = Buffer.from(
      mailText({ id: "m", subject: "[PATCH] x", body: [...lines, diffOf()].join("\n") }),
    );
    const [ours, theirs] = [(await parseMail(raw)).items[0].raw, raw].map(mailinfo);
    expect([ours.message, ours.patch.toString()]).toEqual([theirs.message, theirs.patch.toString()]);
  });
  await fc.assert(property, { seed: 9, numRuns: 40 });
});

it("names the paths of renames, odd names and other prefixes", async () => {
  const diff = [
    "diff --git a/old name b/new name\nsimilarity index 100%\nrename from old name\nrename to new name\n",
    'diff --git "a/t/\\303\\251" "b/t/\\303\\251"\nold mode 100644\nnew mode 100755\n',
    diffOf("t/x y").replaceAll(" a/", " c/").replaceAll(" b/", " w/"),
    "--- old/plain.c\t2020-01-01\n+++ new/plain.c\t2020-01-01\n@@ -1 +1 @@\n-a\n+b\n",
  ];
  expect((await parse("[PATCH] x", diff.join(""))).items[0].paths).toEqual([
    "old name",
    "new name",
    "t/é",
    "t/x y",
    "plain.c",
  ]);
});

it("keeps a line break in a subject or a name out of the headers that git reads", async () => {
  const from = "=?utf-8?q?A=0ASubject:_no?= <a@example.org>";
  const mail = await parseMail(
    Buffer.from(mailText({ id: "m", from, subject: "[PATCH] =?utf-8?q?x=0A=0Adiff_--git_=3D=3Fa?=" })),
  );
  const { ok, info, patch } = mailinfo(mail.items[0].raw);
  expect([ok, info.match(/^Subject: .*/gm)]).toEqual([true, ["Subject: x diff --git =?a"]]);
  expect(patch.toString()).toMatch(/^---\n/);
});

describe("damage", () => {
  const long = "a line that is long enough for a mail client to want to wrap it at this";
  const hunk = (lines, counts = "-1,2 +1,3") =>
    `diff --git a/f b/f\n--- a/f\n+++ b/f\n@@ ${counts} @@\n${lines}-- \n2.47.0\n`;

  it.each([
    ["long lines were wrapped, first in the diff of f", hunk(` a\n+${long}\npoint\n b\n`)],
    ["long lines were wrapped", hunk(` a\n b\n+${long}\npoint\n`)],
    ["first a diff --git line", diffOf("x".repeat(40)).replace(" b/", "\nb/")],
    ["the space at the start of unchanged lines", hunk("\ta\n+c\n\tb\n")],
    ["no-break spaces", hunk("\u00a0a\n+c\n\u00a0b\n")],
    ["quoted-printable", hunk(" a\n+c\n=20\n")],
    ["an empty line was put after every line", diffOf().replaceAll("\n", "\n\n")],
    ["spaces were added at the ends", diffOf().replaceAll("\n", " \n")],
    ["not as long as its @@ line says", hunk(" a\n+c\n", "-1,5 +1,6")],
  ])("%s", async (clause, diff) => {
    expect((await parse("[PATCH] x", diff)).items[0].damage).toContain(clause);
  });

  it("a legacy code page, but not a Latin-1 file under a UTF-8 message", async () => {
    const headers = ["Content-Type: text/plain; charset=UTF-8"];
    const damageWith = async (message) => {
      const text = mailText({
        id: "m",
        subject: "[PATCH] x",
        headers,
        body: `${message}\n${diffOf("f", "caf\xe9")}`,
      });
      return (await parseMail(Buffer.from(text, "latin1"))).items[0].damage;
    };
    expect([await damageWith("caf\xe9"), await damageWith("caf\xc3\xa9")]).toEqual([
      expect.stringContaining("legacy code page"),
      null,
    ]);
  });

  it("HTML", async () => {
    const mail = await parse("[PATCH] x", `<div>${patchBody().replaceAll("\n", "<br>")}</div>`, [
      "Content-Type: text/html",
    ]);
    expect(mail.items).toMatchObject([{ paths: ["file"], damage: expect.stringContaining("HTML") }]);
  });

  it.each([
    ["an emptied context line", hunk("\n+c\n b\n")],
    ["a removed line that looks like a signature", hunk(" a\n-- \n+c\n+d\n")],
    ["a base after a long last line", hunk(` a\n b\n+${long}\nbase-commit: ${"a".repeat(40)}\n`)],
  ])("none in %s", async (_, diff) => expect((await parse("[PATCH] x", diff)).items[0].damage).toBeNull());

  it.each([
    [[" f() {", "-        old", "+        new"], "tabs were turned into spaces"],
    [["  f() {", "-\told", "+\tnew"], "a space was put before unchanged lines, as for format=flowed"],
    [[" f()\xc2\xa0{", "-\told"], "spaces were turned into no-break spaces"],
    [["-\told", " }"], "spaces at the ends of lines were removed"],
    [[" dos"], "the carriage returns of its lines were removed"],
    [[" f() {", "-        other"], null],
    [[" f() {", "-\t\told"], null],
  ])("against the file: %j", (lines, clause) => {
    expect(findWhitespaceDamage(lines, "f() {\n\told\n} \ndos\r\n")).toBe(clause);
  });
});

describe("limits", () => {
  const nested = (depth) => {
    const open = Array.from(
      { length: depth },
      (_, n) => `Content-Type: multipart/mixed; boundary=b${n}x\n\n--b${n}x\n`,
    );
    return Buffer.from(`Subject: [PATCH] x\n${open.join("")}\n${patchBody()}`);
  };

  it("takes a patch of 12 MB, and one nested 20 deep", async () => {
    const lines = 200_000;
    const diff = `diff --git a/f b/f\n--- /dev/null\n+++ b/f\n@@ -0,0 +1,${lines} @@\n${`+${"x".repeat(62)}\n`.repeat(lines)}`;
    expect((await parse("[PATCH] x", diff)).items[0]).toMatchObject({ damage: null, paths: ["f"] });
    expect((await parseMail(nested(20))).role).toBe("patch");
  });

  it.each([
    ["larger than the limit of 32 MB", () => parseMail(Buffer.alloc(LIMITS.mailBytes + 1))],
    ["nested deeper than the limit of 20", () => parseMail(nested(5000))],
    ["more MIME parts than the limit of 1000", () => multipart("x", Array(1001).fill("\nx"))],
    ["headers are larger than the limit", () => parse("x", "", Array(200_000).fill("X-Pad: x"))],
    [
      "more lines than the limit",
      () => parse("x", "CgoK".repeat(400_000), ["Content-Transfer-Encoding: base64"]),
    ],
    ["more than one From", () => parse("x", "", ["From: other@example.org"])],
    ["does not start with mail headers", () => parseMail(Buffer.from("some words\n"))],
  ])("refuses: %s", async (reason, action) => {
    await expect(action()).rejects.toThrow(reason);
    await expect(action()).rejects.toBeInstanceOf(InputError);
  });
});

it("reads a mail or names the reason, however it is cut and spliced", async () => {
  const whole = mailText({ id: "m", subject: "[PATCH v2 1/2] x", under: ["c"] });
  const splinters = [
    "\n",
    "\r",
    "\0",
    "\xff",
    "=?x?B?",
    "<",
    "-- >8 --\n",
    "@@ -1 +9 @@\n",
    "Content-Type: multipart/a; boundary=\n",
    "Content-Transfer-Encoding: base64\n",
  ];
  const edit = fc.tuple(fc.nat(whole.length), fc.nat(20), fc.constantFrom(...splinters));
  const property = fc.asyncProperty(fc.array(edit), async (edits) => {
    const text = edits.reduce(
      (mail, [at, cut, put]) => mail.slice(0, at) + put + mail.slice(at + cut),
      whole,
    );
    const outcome = await parseMail(Buffer.from(text, "latin1")).then(
      (mail) => assemble([mail]),
      (error) => error.message,
    );
    if (typeof outcome === "string") expect(outcome).toMatch(/mail headers|more than one From|is empty/);
    else expect(outcome.length).toBeLessThan(2);
  });
  await fc.assert(property, { seed: 5, numRuns: 500 });
});
