import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import iconv from "iconv-lite";
import libmime from "libmime";
import libqp from "libqp";
import { describe, expect, it } from "vitest";
import { readYaml } from "../../../src/config/yaml-file.js";
import { readFiles } from "../../../src/mail/load/files.js";
import { splitMbox } from "../../../src/mail/load/mbox.js";
import { parseMail } from "../../../src/mail/parse/parse-mail.js";
import { assemble } from "../../../src/mail/series/assemble.js";
import { diffOf, mailinfo, mailText, mboxOf } from "../../support/mail.js";
import { awkwardChange } from "../../support/mail-repo.js";
import { scratch } from "../../support/scratch.js";

const bytes = (text) => Buffer.from(text, "latin1");
const crlf = (text) => text.replaceAll("\n", "\r\n");
const base64 = (text) => `${bytes(text).toString("base64").replace(/.{76}/g, "$&\n")}\n`;
const quoted = (text) =>
  libqp.wrap(libqp.encode(bytes(text)).replaceAll("\r", "=0D"), 76).replaceAll("\r\n", "\n");
const mail = (body, ...headers) => mailText({ id: "m", subject: "[PATCH] x", body, headers });
const stuff = (text) => text.replace(/^(?= |>|From )/gm, " ");

function save(content) {
  const file = join(scratch(), "mail");
  writeFileSync(file, content);
  return file;
}

const FORMS = {
  "8-bit": (body) => bytes(mail(body)),
  "an unknown charset": (body) => bytes(mail(body, "Content-Type: text/plain; charset=none")),
  "quoted-printable": (body) => mail(quoted(body), "Content-Transfer-Encoding: Quoted-Printable"),
  "quoted-printable, stored with CRLF": (body) =>
    crlf(mail(quoted(body), "Content-Transfer-Encoding: quoted-printable")),
  base64: (body) => mail(base64(body), "Content-Transfer-Encoding: base64"),
  "base64 of CRLF lines": (body) => mail(base64(crlf(body)), "Content-Transfer-Encoding: base64"),
  "base64 with a list's footer": (body) =>
    mail(`${base64(body)}\n-- \nThe list\n`, "Content-Transfer-Encoding: base64"),
  "CRLF storage": (body) => bytes(crlf(mboxOf([mail(body)]))),
  mboxrd: (body) => bytes(mboxOf([mail(body)])),
  mboxo: (body) => bytes(`From a@b Mon Jan  6 00:00:00 2025\n${mail(body).replace(/^From /gm, ">From ")}`),
  gzip: (body) => gzipSync(bytes(mboxOf([mail(body)]))),
  "a byte-order mark": (body) => bytes(`\xef\xbb\xbf${mboxOf([mail(body)])}`),
  "UTF-16 of a Latin-1 mail": (body) =>
    iconv.encode(crlf(mail(body, "Content-Type: text/plain; charset=ISO-8859-1")), "utf16"),
  "flowed in name only": (body) => bytes(mail(body, "Content-Type: text/plain; format=flowed")),
  "flowed, stuffed and not joined": (body) =>
    bytes(mail(stuff(body), "Content-Type: text/plain; format=flowed")),
  "a signed multipart": (body) =>
    mail(
      `--B\nContent-Transfer-Encoding: quoted-printable\n\n${quoted(body)}\n--B\nContent-Type: application/pgp-signature\n\nxx\n--B--\n`,
      "Content-Type: multipart/signed; boundary=B",
    ),
};

describe("the author's exact tree", () => {
  const { repo, tree, formatPatch } = awkwardChange();
  const patch = readFileSync(join(formatPatch(), "0001-awkward.patch"), "latin1");

  it.each(Object.entries(FORMS))("from %s", async (_, form) => {
    const [series] = assemble((await readFiles([save(form(patch.slice(patch.indexOf("\n\n") + 2)))])).mails);
    expect(series.patches).toMatchObject([{ damage: null }]);
    repo.git("checkout", "-q", "--detach", "master");
    repo.git("am", "--keep-cr", "--scissors", save(series.patches[0].raw));
    expect(repo.git("rev-parse", "HEAD^{tree}")).toBe(tree);
    expect(repo.git("log", "-1", "--format=%b")).toContain("\nFrom here on");
  });
});

const patchOf = async (file) => mailinfo((await readFiles([file])).mails[0].items[0].raw);

it.each(["utf-16le", "utf-16be", "utf-32le", "utf-32be", "utf-8"])(
  "reads mail and configuration saved as %s",
  async (form) => {
    for (const addBOM of [true, false]) {
      const saved = (text) => save(iconv.encode(crlf(text), form, { addBOM }));
      expect((await patchOf(saved(mboxOf([mail(diffOf("f", "é😀"))])))).patch.toString().trimEnd()).toBe(
        diffOf("f", "é😀").trimEnd(),
      );
      expect(readYaml(saved("a: é😀\nb: |\n  x\n  y\n"))).toEqual({ a: "é😀", b: "x\ny\n" });
    }
  },
);

it("names the line of a configuration that is in a legacy code page", () => {
  expect(() => readYaml(save(bytes("a: 1\nb: caf\xe9\n")))).toThrow("line 2 is not UTF-8");
});

it("joins the lines of format=flowed", async () => {
  const diff = diffOf("f", "many words ".repeat(20).trim());
  const flowed = libmime.encodeFlowed(diff, 72).replaceAll("\r\n", "\n");
  expect(flowed.split("\n").length).toBeGreaterThan(diff.split("\n").length);
  expect(
    (await patchOf(save(mail(flowed, "Content-Type: text/plain; format=flowed")))).patch.toString(),
  ).toBe(diff);
});

it("converts a message in a legacy charset, and leaves the diff's bytes", async () => {
  const raw = iconv.encode(
    mail(`Привет\n---\n${diffOf("f", "мир")}`, "Content-Type: text/plain; charset=koi8-r"),
    "koi8-r",
  );
  expect(await patchOf(save(raw))).toMatchObject({
    message: "Привет\n",
    patch: iconv.encode(`---\n${diffOf("f", "мир")}`, "koi8-r"),
  });
});

it("gives git any line's bytes through any transfer encoding", async () => {
  const line = fc
    .uint8Array({ maxLength: 120, size: "max" })
    .map((some) => Buffer.from(some).toString("latin1").replaceAll("\n", " "));
  const form = fc.constantFrom("8-bit", "base64", "base64 of CRLF lines", "quoted-printable", "CRLF storage");
  const property = fc.asyncProperty(line, form, async (text, name) => {
    const [item] = (await parseMail(Buffer.from(FORMS[name](diffOf("f", text))))).items;
    expect(item.raw.toString("latin1")).toContain(diffOf("f", text));
  });
  await fc.assert(property, { seed: 6, numRuns: 300 });
});

it("splits an mbox the same wherever its chunks end", async () => {
  const line = fc.constantFrom(
    "From me",
    ">From you",
    "",
    "From a@b Mon Jan  6 00:00:00 2025",
    "To: x",
    "x".repeat(700),
  );
  const mails = fc.array(
    fc.array(line).map((lines) => mail(`${lines.join("\n")}\n`)),
    { minLength: 1, maxLength: 4 },
  );
  const property = fc.asyncProperty(mails, fc.integer({ min: 1, max: 900 }), async (texts, size) => {
    const found = [];
    for await (const one of splitMbox(mboxOf(texts).match(new RegExp(`.{1,${size}}`, "gs"))))
      found.push(one.bytes);
    expect(found).toEqual(texts.map((text) => `${text}\n`));
  });
  await fc.assert(property, { seed: 7 });
});
