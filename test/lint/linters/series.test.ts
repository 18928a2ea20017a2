import { describe, expect, test } from "vitest";
import { profileSchema } from "../../../src/config/profile-schema.js";
import { runBatch } from "../../../src/lint/linters/batch.js";
import { TestRepo } from "../../support/repo.js";
import { append, replace, seriesSite } from "../../support/series-site.js";

const LINTER = `word=BAD
grep -q CRASH -- "$@" && { echo "cannot cope"; exit 2; }
grep -q FLOOD -- "$@" && exec yes
! grep -Hn "$word" -- "$@"
`;
const FILLER = "one\ntwo\nthree\nfour\nfive\nsix\n";

const profile = profileSchema.parse({
  suite: { directory: "t", scripts: ["t/*.t"] },
  linters: {
    words: {
      directory: "t",
      command: 'sh lint.sh "$@"',
      needs: { file: "t/lint.sh" },
      files: ["t/*.t"],
      watch: ["t/lint.sh"],
      messages: [{ match: "([A-Z]{3,})", say: "Do not write $1." }],
    },
    other: { command: "true", files: ["t/*.t"] },
    names: { badName: "[:]", files: ["t/**"] },
  },
});
const repo = TestRepo.create({ "t/lint.sh": LINTER, "t/a.t": FILLER, "t/b.t": "UGLY\n" });
const { lint } = seriesSite(repo, { ...profile, name: "small" });

describe("findings", () => {
  test("a clean series costs one run for each patch with something to lint, and none on the base", async () => {
    const result = await lint([{ "t/a.t": append("x\n") }, { README: "x\n" }, { "t/b.t": append("x\n") }]);
    expect(result.findings).toEqual([]);
    expect(result.runs).toEqual([1, 3]);
    expect(result.linters.toSorted()).toEqual(["names", "other", "words"]);
  });

  test("one that lasts has its first patch, and its place at the tip", async () => {
    const { findings } = await lint([
      { "t/b.t": append("x\n") },
      { "t/a.t": append("\tso BAD\n") },
      { "t/a.t": null, "t/it's moved.t": `zero\n${FILLER}\tso BAD\n` },
    ]);
    expect(findings).toEqual([
      expect.objectContaining({
        kind: "lint",
        status: "new",
        patch: 2,
        rule: "words",
        file: "t/it's moved.t",
        line: 8,
        message: "Do not write BAD.",
        excerpt: "so BAD",
        reproduce: `(cd t && sh lint.sh 'it'\\''s moved.t')`,
      }),
    ]);
    expect(findings[0].mended).toBeUndefined();
  });

  test.each([
    ["mends", { "t/a.t": replace("BAD", "good") }],
    ["deletes", { "t/a.t": null }],
  ])("one that a later patch %s has its place at its own patch", async (_, last) => {
    const { findings } = await lint([
      { "t/a.t": append("BAD\n") },
      { "t/a.t": (old) => `zero\n${old}` },
      last,
    ]);
    expect(findings).toMatchObject([{ status: "new", patch: 1, file: "t/a.t", line: 7, mended: true }]);
  });

  test("the base's stays preexisting through a rename, and its twin above is new", async () => {
    const { findings } = await lint(
      [{ "t/a.t": null, "t/c.t": `${FILLER}BAD\n` }, { "t/c.t": (old) => `BAD\n${old}` }],
      {
        "t/a.t": append("BAD\n"),
      },
    );
    expect(findings).toMatchObject([
      { status: "new", patch: 2, file: "t/c.t", line: 1 },
      { status: "preexisting", patch: null, file: "t/c.t", line: 8 },
    ]);
  });

  test("the base's stays preexisting when it is moved and indented", async () => {
    const { findings } = await lint([{ "t/a.t": `\tBAD\n${FILLER}` }], { "t/a.t": append("BAD\n") });
    expect(findings).toMatchObject([{ status: "preexisting", line: 1 }]);
  });

  test("the base's is not mentioned when the series mends it", async () => {
    const patches = [{ "t/a.t": append("x\n") }, { "t/a.t": replace("BAD", "") }];
    expect((await lint(patches, { "t/a.t": append("BAD\n") })).findings).toEqual([]);
  });

  test("a linter that changes checks every file", async () => {
    const { findings } = await lint([{ "t/lint.sh": replace("BAD", "UGLY") }]);
    expect(findings).toMatchObject([{ status: "new", patch: 1, file: "t/b.t", line: 1 }]);
  });

  test("a linter that the tree lacks is left out", async () => {
    const { findings, linters } = await lint([{ "t/a.t": "BAD\n" }], { "t/lint.sh": null });
    expect(findings).toEqual([]);
    expect(linters).not.toContain("words");
  });

  test("file names stay text", async () => {
    const { findings } = await lint([{ "t/-$(exit) a:1.t": "BAD\n" }]);
    expect(findings.map(({ rule, file, line }) => [rule, file, line])).toEqual([
      ["names", "t/-$(exit) a:1.t", null],
      ["words", "t/-$(exit) a:1.t", 1],
    ]);
  });
});

describe("a linter that gives no verdict", () => {
  test("is the series' fault when it works on the base", async () => {
    const { findings, runs } = await lint([{ "t/new.t": "CRASH\n" }, { "t/a.t": append("x\n") }]);
    expect(findings).toMatchObject([{ status: "new", patch: 1, file: "t/new.t", excerpt: "cannot cope" }]);
    expect(findings[0].message).toContain("exited with status 2");
    expect(findings[0].mended).toBeUndefined();
    expect(runs).toEqual([1, 1, 2, 2, 0]);
  });

  test("gets its files again when it is mended", async () => {
    const { findings } = await lint([{ "t/a.t": "BAD\n", "t/b.t": "CRASH\n" }, { "t/b.t": "fine\n" }]);
    expect(findings).toMatchObject([
      { patch: 1, mended: true },
      { patch: 1, file: "t/a.t", message: "Do not write BAD." },
    ]);
  });

  test("is no pass when a limit stops it, and then waits for the last patch", async () => {
    const { findings, runs } = await lint([{ "t/a.t": "FLOOD\n" }, { README: "x\n" }, { "t/a.t": "fine\n" }]);
    // Patch 2 is tried once, and last, to tell which patch fixes it.
    expect(runs).toEqual([1, 1, 1, 3, 0, 2]);
    expect(findings).toMatchObject([{ status: "new", patch: 1, rule: "words", mended: true }]);
  });

  test("is the bot's trouble when the base does the same", async () => {
    const broken = { "t/lint.sh": "no-such-linter\n" };
    const { findings, reason } = await lint([{ "t/new.t": "x\n", "t/a:b": "x\n" }], broken);
    expect(findings).toMatchObject([{ rule: "names" }]);
    expect(reason).toMatch(/words exited with status 127 on the base: .*no-such-linter/);
  });

  test("is nobody's fault when the series repairs it", async () => {
    const patches = [{ "t/a.t": append("x\n") }, { "t/lint.sh": LINTER }];
    expect((await lint(patches, { "t/lint.sh": "exit 3\n" })).findings).toEqual([]);
  });

  test("is no pass when its run ends early with status 0", async () => {
    const run = async () => ({ status: 0, output: "", stopped: null });
    const [ran] = await runBatch(run, "commit", [{ directory: ".", command: "true", args: [] }]);
    expect(ran.status).not.toBe(0);
  });
});
