import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { parseDiff } from "../../../src/mail/parse/diff.js";
import { decodeName, encodeName } from "../../../src/util/git-names.js";
import { TestRepo } from "../../support/repo.js";
import { scratch } from "../../support/scratch.js";
import { edit, LINES, open, project } from "../support.js";

const SEED = { seed: 7, numRuns: 300 };

test("changes has every kind of change, with its hunks", async () => {
  const other = LINES.replaceAll("line", "other");
  const repo = TestRepo.create({ a: LINES, gone: "-- x\n", "old name": other, mode: "m\n", type: "t\n" });
  const from = repo.git("rev-parse", "HEAD");
  chmodSync(join(repo.dir, "mode"), 0o755);
  rmSync(join(repo.dir, "type"));
  symlinkSync("a", join(repo.dir, "type"));
  const to = repo.commit("all kinds", {
    a: (old) => edit(5, "++ b/trap\ndiff --git a/trap b/trap")(old).replace("line 20\n", ""),
    gone: null,
    "old name": null,
    "new name": other,
    "bin ary": Buffer.from([0, 1]),
  });
  const hunk = (oldStart: number, oldCount: number, newStart: number, newCount: number) => {
    return { oldStart, oldCount, newStart, newCount };
  };
  const mirror = await open(repo);
  const changes = await mirror.changes(from, to);
  expect(changes).toEqual([
    { status: "modified", path: "a", oldPath: "a", hunks: [hunk(5, 1, 5, 2), hunk(20, 1, 20, 0)] },
    { status: "added", path: "bin ary", oldPath: "bin ary", hunks: [] },
    { status: "deleted", path: "gone", oldPath: "gone", hunks: [hunk(1, 1, 0, 0)] },
    { status: "modified", path: "mode", oldPath: "mode", hunks: [] },
    { status: "renamed", path: "new name", oldPath: "old name", hunks: [] },
    { status: "modified", path: "type", oldPath: "type", hunks: [hunk(1, 1, 0, 0), hunk(0, 0, 1, 1)] },
  ]);
  const files = await mirror.changedFiles(from, to);
  expect(files).toEqual(changes.map(({ hunks: _, ...file }) => file));
  for (const [at, file] of files.entries())
    expect(await mirror.changes(from, to, [file])).toEqual([changes[at]]);
  expect(await mirror.changes(from, to, [])).toEqual([]);
});

test("names of any bytes are listed, read, compared and archived", async () => {
  const byte = fc.oneof(fc.constantFrom(...Buffer.from(' \t\n\r"\\*:-é')), fc.integer({ min: 48, max: 255 }));
  const samples = fc.sample(fc.array(byte, { minLength: 1, maxLength: 8 }), SEED);
  const names = [...new Set(samples.map((bytes) => decodeName(`${String.fromCharCode(...bytes)}`)))];
  const repo = TestRepo.create({ "dir/kept": "" });
  const from = repo.git("rev-parse", "HEAD");
  const at = (dir: string, name: string) => Buffer.concat([Buffer.from(`${dir}/`), encodeName(name)]);
  for (const [n, name] of names.entries()) writeFileSync(at(repo.dir, name), n % 2 ? `${n}\n` : `\0${n}`);
  const to = repo.commit("odd names", {});
  const mirror = await open(repo);
  expect(new Set(await mirror.listFiles(to))).toEqual(new Set([...names, "dir/kept"]));
  expect(await mirror.listFiles(to, "dir")).toEqual(["dir/kept"]);
  expect(new Set((await mirror.changes(from, to)).map(({ path }) => path))).toEqual(new Set(names));
  const changed = await mirror.changedFiles(from, to);
  expect(new Set(changed.map(({ path }) => path))).toEqual(new Set(names));
  for (const file of changed.filter((_, at) => at % 20 === 0)) {
    expect(await mirror.changes(from, to, [file])).toMatchObject([file]);
  }

  const files = await mirror.readFiles(to, [...names, "absent", "dir"]);
  const [out, tar] = [scratch(), join(scratch(), "some.tar")];
  await mirror.writeArchive(to, tar);
  execFileSync("tar", ["-xf", tar], { cwd: out });
  expect(files.size).toBe(names.length);
  for (const name of names) {
    expect(files.get(name)).toEqual(readFileSync(at(repo.dir, name)));
    expect(readFileSync(at(out, name))).toEqual(files.get(name));
  }
});

test("graft takes the named paths, and their absence, from another commit", async () => {
  const repo = project();
  const onto = repo.commit("more", { file: "file\n" });
  const from = repo.commit("change", { a: "new\n", b: null, c: "c\n", d: "d\n", file: null });
  const tip = repo.commit("file to directory", { "file/inner": "inner\n" });
  const mirror = await open(repo);
  const graft = await mirror.graft(onto, from, ["a", "b", "c"]);
  expect(await mirror.listFiles(graft)).toEqual(["a", "c", "file"]);
  expect((await mirror.readFiles(graft, ["a"])).get("a")?.toString()).toBe("new\n");
  expect(await mirror.upstreamAncestor(graft)).toBe(onto);
  expect(await mirror.listFiles(await mirror.graft(graft, tip, ["file/inner"]))).toEqual([
    "a",
    "c",
    "file/inner",
  ]);
});

test("the diff reader ends, and finds no more files than there are headers, on any lines", () => {
  const line = fc.constantFrom(
    ...[
      "diff --git a/x b/x",
      'diff --git "',
      "--- a/x",
      "+++ b/x",
      "@@ -1,2 +1 @@",
      "@@ -",
      "-x",
      "+x",
      " x",
      "",
    ],
    ...[
      "\\ No newline",
      "index 1234..0000",
      "GIT binary patch",
      "literal 3",
      "rename from y",
      "new file mode 1",
    ],
  );
  fc.assert(
    fc.property(fc.array(line, { maxLength: 40 }), (lines) => {
      const headers = lines.filter((text) => /^(diff|---)/.test(text));
      expect(parseDiff(lines.join("\n")).length).toBeLessThanOrEqual(headers.length);
    }),
    SEED,
  );
});
