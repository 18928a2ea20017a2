import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { afterEach, describe, expect, test, vi } from "vitest";
import { BotError, InputError } from "../../../src/util/errors.js";
import { TestRepo } from "../../support/repo.js";
import { scratch, writeFiles } from "../../support/scratch.js";
import {
  edit,
  forged,
  LINES,
  mail,
  mailsOf,
  newFile,
  open,
  outcome,
  project,
  seriesOf,
  write,
} from "../support.js";

afterEach(() => vi.unstubAllEnvs());

/** Puts a git on the PATH that runs `script` in place of `git apply`. */
function breakApply(script: string) {
  const real = execFileSync("sh", ["-c", "command -v git"]).toString().trim();
  const dir = writeFiles(scratch(), {
    git: `#!/bin/sh\nif test "$1" = apply; then ${script}; fi\nexec ${real} "$@"\n`,
  });
  vi.stubEnv("PATH", `${dir}:${process.env.PATH}`);
}

function binaryDelta(path: string, delta: Buffer) {
  const digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~";
  const packed = deflateSync(delta);
  const padded = Buffer.concat([packed, Buffer.alloc(3)]);
  let line = digits[9 + packed.length];
  for (let at = 0; at < packed.length; at += 4) {
    for (const power of [4, 3, 2, 1, 0])
      line += digits[Math.floor(padded.readUInt32BE(at) / 85 ** power) % 85];
  }
  return `diff --git a/${path} b/${path}\nGIT binary patch\ndelta ${delta.length}\n${line}\n\n`;
}

test("renames, modes, links, binary files, CRs and legacy bytes give the author's tree", async () => {
  const repo = project();
  const { clone, base } = write(repo, "master", [
    { a: null, "dir/with space": `${LINES}more \n`, dos: "a\r\nb\r\n", 'é\n"': Buffer.from([0xe9, 10]) },
    { blob: Buffer.from(`\0${LINES.repeat(9)}`), dos: "a\r\nc\r\n" },
    { blob: Buffer.from(`\0${LINES.repeat(9)}more`) },
  ]);
  chmodSync(join(clone.dir, "b"), 0o755);
  symlinkSync("b", join(clone.dir, "link"));
  clone.commit("modes", {});
  const result = await outcome("applied", repo, mail(seriesOf(mailsOf(clone, base))));
  expect(result.tree).toBe(clone.git("rev-parse", "HEAD^{tree}"));
});

test("the same mail gives the same commits, even with no date", async () => {
  const repo = project();
  const first = await outcome("applied", repo, mail(forged(newFile("c"))));
  const second = Math.floor(Date.now() / 1000);
  await vi.waitUntil(() => Date.now() / 1000 > second + 1, { timeout: 60_000 });
  expect((await outcome("applied", repo, mail(forged(newFile("c"))))).patches).toEqual(first.patches);
});

test("a SHA-256 repository works, as a clone and by URL", async () => {
  const repo = new TestRepo();
  repo.git("init", "-qb", "master", "--object-format=sha256");
  const base = repo.commit("initial", { a: LINES });
  repo.git("checkout", "-qb", "topic");
  repo.commit("change", { a: edit(5, "x") });
  for (const source of [repo.dir, `file://${repo.dir}`]) {
    const result = await (await open(source)).apply(mail(seriesOf(mailsOf(repo, "master"))), {});
    expect(result).toMatchObject({ kind: "applied", base: { commit: base, method: "blobs" } });
  }
});

describe("a failed apply", () => {
  test("names the patch, the file, the hunk and what was tried", async () => {
    const repo = project();
    repo.git("branch", "next");
    const { clone } = write(repo, "master", [
      { b: edit(21, "private") },
      { a: edit(5, "x") },
      { a: edit(9, "x"), b: (old) => edit(2, "y")(edit(20, "z")(old)) },
    ]);
    const tip = repo.commit("moves on", { c: "c\n" });
    const submission = mail(seriesOf(mailsOf(clone, "HEAD~2")));
    const { reason, base } = await outcome("skipped", repo, submission);
    expect(reason).toMatch(/^patch 2 was written on a version of b .*format-patch --base/);
    const { finding } = await outcome("rejected", repo, submission, "master");
    expect(finding).toMatchObject({ kind: "apply", status: "new", patch: 2, file: "b", line: 17 });
    expect(finding.message).toContain('hunk 2 of b expects the line "private"');
    expect(finding.excerpt).toMatch(/^@@ -17,7 .*-line 20\n\+z\n/s);
    expect(base.commit).toBe(tip);
    expect(base.tried).toEqual([
      expect.stringContaining("no commit has b"),
      expect.stringContaining("(master): patch 2 fails at b:17"),
      expect.stringContaining("(next): patch 2 fails at b:17"),
    ]);
  });

  test("names a file that is missing, or in the way", async () => {
    const repo = project();
    const missing = forged("diff --git a/gone b/gone\n--- a/gone\n+++ b/gone\n@@ -1 +1 @@\n-a\n+b\n");
    expect((await outcome("skipped", repo, mail(missing))).reason).toContain(
      "nothing tells what it was written on",
    );
    const onMaster = (series) => mail({ ...series, baseCommit: repo.git("rev-parse", "master") });
    expect((await outcome("rejected", repo, onMaster(missing))).finding.message).toContain(
      "there is no gone",
    );
    const { finding } = await outcome("rejected", repo, onMaster(forged(newFile("c") + newFile("a"))));
    expect(finding).toMatchObject({ file: "a", message: expect.stringContaining("a exists already") });
    await outcome("rejected", repo, onMaster(forged(newFile("a/below"))));
  });

  test("gives damage as the cause", async () => {
    const repo = project();
    const { series } = write(repo, "master", [{ a: edit(5, "x"), b: edit(5, "y") }]);
    const wrapped = seriesOf(
      series.patches.map(({ raw }) => Buffer.from(raw.toString().replace("+y\n", "+y\nrest\n"))),
    );
    const corrupt = await outcome("rejected", repo, mail(wrapped));
    expect(corrupt.finding).toMatchObject({ file: "b", line: 2, excerpt: expect.stringContaining("rest") });
    expect(corrupt.finding.message).toContain("not a valid diff");
    const patches = wrapped.patches.map((patch) => ({ ...patch, damage: "long lines were wrapped" }));
    const { finding } = await outcome("rejected", repo, mail({ ...wrapped, patches }));
    expect(finding.message).toMatch(/damaged in the mail: long lines were wrapped\..*git send-email/);
  });

  test("is certain for a damaged patch, even one that git would take", async () => {
    const series = forged(`${newFile("c")}lost end\n`);
    const patches = series.patches.map((patch) => ({ ...patch, damage: "long lines were wrapped" }));
    expect((await outcome("rejected", project(), mail({ ...series, patches }))).finding.file).toBe("c");
  });

  test.each([
    ["\t", "        ", "damaged in the mail: tabs were turned into spaces"],
    ["-\tline 5", "-\tline five", "altered after git wrote it"],
    [/ [ab]\//g, " ", "diff.noprefix"],
  ])("sees that %j became %j on the way", async (from, to, cause) => {
    const repo = TestRepo.create({ "dir/a": LINES.replaceAll("line", "\tline") });
    const { series } = write(repo, "master", [{ "dir/a": edit(5, "x") }]);
    const altered = seriesOf(
      series.patches.map(({ raw }) => Buffer.from(raw.toString().replaceAll(from, to))),
    );
    expect((await outcome("rejected", repo, mail(altered))).finding.message).toContain(cause);
  });

  test("is what a mail with no diff gets", async () => {
    for (const series of [forged("no diff\n"), seriesOf([Buffer.from("Subject: [PATCH] x\n\ntext\n")])]) {
      expect((await outcome("rejected", project(), mail(series))).finding.message).toContain(
        "not a valid diff",
      );
    }
  });

  test.each([
    "kill -9 $$",
    "echo 'error: unable to write file: No space left on device' >&2; exit 128",
    "echo 'error: failed to read a' >&2; echo 'error: a: patch does not apply' >&2; exit 1",
    "exit 1",
    `test "$4" = --3way && echo 'fatal: unheard of' >&2 && exit 128; echo 'error: c: patch does not apply' >&2; exit 1`,
  ])("is the bot's trouble when git does: %s", async (script) => {
    const repo = project();
    breakApply(script);
    await expect((await open(repo)).apply(mail(forged(newFile("c"))), {})).rejects.toThrow(BotError);
  });
});

describe("a patch", () => {
  test.each(["../outside", ".git/config", "dir/.GIT/hooks/x", "git~1/config"])(
    "cannot write %s",
    async (path) => {
      const { finding } = await outcome("rejected", project(), mail(forged(newFile(path))));
      expect(finding.message).toContain("a file that Git does not allow");
    },
  );

  test("cannot write through a link", async () => {
    const outside = scratch();
    const link = `${newFile("link", "120000", outside)}\\ No newline at end of file\n`;
    await outcome("rejected", project(), mail(forged(link + newFile("link/file"))));
    expect(readdirSync(outside)).toEqual([]);
  });

  test("meets none of the user's configuration, and its attributes do nothing", async () => {
    const repo = project();
    const attributes = "* filter=x merge=x text eol=crlf ident export-ignore\n";
    const { series, tree } = write(repo, "master", [{ ".gitattributes": attributes }, { c: "$Id$ \n" }]);
    const home = scratch();
    const canary = join(home, "canary");
    writeFiles(home, {
      ".gitconfig": `[apply]\nwhitespace=fix\n[filter "x"]\nclean=touch ${canary}\nsmudge=touch ${canary}\n[core]\nhooksPath=${home}\n`,
      "post-index-change": `#!/bin/sh\ntouch ${canary}\n`,
    });
    vi.stubEnv("HOME", home);
    vi.stubEnv("GIT_DIR", join(home, "elsewhere"));
    const result = await outcome("applied", repo, mail(series));
    const tar = join(home, "tree.tar");
    await result.mirror.writeArchive(result.patches[1]?.commit ?? "", tar);
    expect(execFileSync("tar", ["-xOf", tar, "c"]).toString()).toBe("$Id$ \n");
    expect(result.tree).toBe(tree);
    expect(existsSync(canary)).toBe(false);
  });

  test("is refused when a few lines stand for too many bytes", async () => {
    const repo = TestRepo.create({ big: "x\n".repeat(2 ** 19) });
    const mirror = await open(repo);
    const copy = (n: number) =>
      `diff --git a/big b/c${n}\nsimilarity index 100%\ncopy from big\ncopy to c${n}\n`;
    // From 1 MB to 128 MB, by copying the first 64 KB over and over.
    const sizes = [0x80, 0x80, 0x40, 0x80, 0x80, 0x80, 0x40];
    const delta = forged(binaryDelta("big", Buffer.from([...sizes, ...Array(2048).fill(0x80)])));
    const literal =
      "diff --git a/z b/z\nnew file mode 100644\nGIT binary patch\nliteral 4000000000\nHcmV?d00001\n\n";
    for (const series of [
      forged(literal),
      delta,
      forged(Array.from({ length: 300 }, (_, n) => copy(n)).join("")),
    ]) {
      const refusal = mirror.apply(mail(series), {});
      await expect(refusal).rejects.toThrow(InputError);
      await expect(refusal).rejects.toThrow("unpacks to more than the limit");
    }
  });
});
