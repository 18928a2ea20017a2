import { expect, test } from "vitest";
import { loadSettings } from "../../../src/config/settings.js";
import { review } from "../../../src/lint/review/review.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import type { Applied } from "../../../src/repo/types.js";
import { finding } from "../../../src/report/finding.js";
import { writeConfig } from "../../support/bot.js";
import { type Edits, TestRepo } from "../../support/repo.js";
import { body, HARNESS } from "../../support/review.js";

const [A, B] = ["t/t1000-a.sh", "t/t2000-b.sh"];
const script = (...tests: string[]) =>
  `#!/bin/sh\ntest_description=a\n. ./test-lib.sh\n${tests.map((code) => body(code)).join("")}test_done\n`;

/** Commits the patches, and returns what `review` is called with. */
async function series(base: Edits, ...edits: Edits[]) {
  const repo = TestRepo.create({ "t/test-lib-functions.sh": HARNESS, ...base });
  const start = repo.git("rev-parse", "HEAD");
  const author = { name: "A U Thor", address: "author@example.org" };
  const message = "change\n\nSigned-off-by: A U Thor <author@example.org>\n";
  const patches = edits.map((edit, index) => ({
    number: index + 1,
    commit: repo.commit("change", edit),
    author,
    message,
  }));
  const settings = loadSettings({ config: writeConfig({ repo: { url: repo.dir } }) });
  return {
    profile: settings.profile,
    trees: await openMirror(settings),
    applied: { start, patches } as Applied,
  };
}

type Input = Awaited<ReturnType<typeof series>>;
const PLAIN = { switches: {}, linted: [], rfc: false };

async function places(input: Input, options: Partial<Parameters<typeof review>[1]> = {}) {
  const found = await review(input, { ...PLAIN, ...options });
  return found.map(({ patch, file, line, rule }) => `${patch} ${file}:${line} ${rule}`);
}

test("advice names the patch that adds the line, and the line's place at the tip", async () => {
  const input = await series(
    { [A]: script("! git old") },
    { README: "other\n" },
    { [A]: script("! git old", "\t! git new") },
    { [A]: null, [B]: script("true", "! git old", "\t! git new") },
  );
  expect(await review(input, PLAIN)).toEqual([
    finding({
      kind: "advice",
      rule: "negated-git",
      patch: 2,
      file: B,
      line: 11,
      excerpt: "\t! git new",
      suggestion: "\ttest_must_fail git new",
      message: "`!` also passes when git crashes; `test_must_fail` accepts only an orderly failure.",
    }),
  ]);
});

test.each<[string, Edits[]]>([
  ["re-indents and chains", [{ [A]: script("(\n\t\tgit log | grep a &&\n\t\ttrue\n)") }]],
  ["wraps", [{ [A]: script("git log |\ngrep a") }]],
  ["moves to another file", [{ [A]: script("true"), [B]: script("git log | grep a") }]],
  ["takes out and later puts back", [{ [A]: script("true") }, { [B]: script("git log | grep a") }]],
  ["adds and later mends", [{ [B]: script("! git show") }, { [B]: script("test_must_fail git show") }]],
  ["adds and later deletes", [{ [B]: script("! git show") }, { [B]: null }]],
])("no advice on a line that the series %s", async (_, patches) => {
  const base = { [A]: script("git log | grep a"), [B]: script("true") };
  expect(await places(await series(base, ...patches))).toEqual([]);
});

test("a new line that a later patch moves stays with the patch that wrote it", async () => {
  const base = { [A]: script("true"), [B]: script("false") };
  const input = await series(
    base,
    { [A]: script("! git show") },
    { ...base, [B]: script("false", "\t! git show") },
  );
  expect(await places(input)).toEqual([`1 ${B}:8 negated-git`]);
});

test("of a moved line and its copy, the copy is new", async () => {
  const moved = "echo a &&\n! git show &&\necho b";
  const input = await series(
    { [A]: script(moved), [B]: script("true") },
    { [A]: script("true"), [B]: script("! git show", moved) },
  );
  expect(await places(input)).toEqual([`1 ${B}:5 negated-git`]);
});

test("taking a line's && away is more than a move", async () => {
  const library = (end: string) => `check () {\n\tgit add a${end}\n\tgit commit\n}\n`;
  const input = await series({ "t/lib-a.sh": library(" &&") }, { "t/lib-a.sh": library("") });
  expect(await places(input)).toEqual(["1 t/lib-a.sh:2 helper-chain"]);
});

test("a lint-ok comment silences its line, and so does the tree's linter", async () => {
  const code = "! git a && # lint-ok: it must\n! git b \\\n-x && # lint-ok\n! git c &&\n! git d";
  const linted = [finding({ kind: "lint", message: "bad", file: A, line: 8 })];
  expect(await places(await series({}, { [A]: script(code) }), { linted })).toEqual([`1 ${A}:9 negated-git`]);
});

test("only scripts, their libraries and their pieces are reviewed", async () => {
  const code = body("! git show");
  const files = {
    "t/t1000/piece.sh": code,
    "t/t1000/hook.sh": "#!/bin/sh\nreadlink a\n",
    "t/perf/p1000-a.sh": script("! git show"),
    "t/test-lib.sh": code,
    "contrib/t1000-a.sh": code,
    "t/t0000-basic.sh": script(`git show ${"12ab".repeat(10)}`),
    [A]: "#!/usr/bin/perl\nprint 1;\n",
    [B]: `${script("! git show")}${"#".repeat(2 ** 20)}`,
    "t/t3000-c.sh": `${script("! git show")}if true\n`,
  };
  expect(await places(await series({}, files))).toEqual(["1 t/t1000/piece.sh:2 negated-git"]);
});

test("what a script sources is followed, and one that cannot be found may define anything", async () => {
  const needing = (library: string) =>
    `. "$TEST_DIRECTORY"/${library}\n${body("true", "DEEP,NONE 'a'")}test_done\n`;
  const base = {
    "t/lib-a.sh": ". ./a/b.sh\n",
    "t/a/b.sh": ". ./lib-a.sh\ntest_set_prereq DEEP\n",
    [A]: "",
    [B]: "",
  };
  const found = await review(
    await series(base, { [A]: needing("lib-a.sh"), [B]: needing("built.sh") }),
    PLAIN,
  );
  expect(found).toMatchObject([{ file: A, message: expect.stringContaining("`NONE`") }]);
});

test("the configuration outranks the profile's rules, and those its sets", async () => {
  const input = await series({}, { [A]: script("! git a &&\ntrue &&\nreadlink c") });
  const withReview = (changes: object) => ({
    ...input,
    profile: { ...input.profile, review: { ...input.profile.review, ...changes } },
  });
  const [git, tool] = [`1 ${A}:5 negated-git`, `1 ${A}:7 unportable-tool`];
  expect(await places(input)).toEqual([git, tool]);
  expect(await places(input, { switches: { "negated-git": false } })).toEqual([tool]);
  expect(await places(withReview({ sets: ["general"] }))).toEqual([git]);
  const profile = withReview({ sets: [], rules: { "negated-git": true, "unportable-tool": true } });
  expect(await places(profile, { switches: { "unportable-tool": false } })).toEqual([git]);
});

test("another project hears of its own program, its own helpers and its own shell", async () => {
  const harness = { "t/test-lib-functions.sh": "test_must_fail () {\n:\n}\n" };
  const input = await series(harness, { [A]: script("! git a &&\n! stg b &&\ntest -f c &&\n[[ -n d ]]") });
  const { review: own, suite } = input.profile;
  const profile = {
    ...input.profile,
    suite: { ...suite, shell: "bash" },
    review: { ...own, programs: ["stg"] },
  };
  const found = await review({ ...input, profile }, PLAIN);
  expect(found.map(({ line, message }) => [line, message])).toEqual([
    [6, expect.stringContaining("when stg crashes")],
  ]);
});

test("a profile can name the helpers of a harness that the tree lacks", async () => {
  const input = await series({ "t/test-lib-functions.sh": "" }, { [A]: script("! git a") });
  const profile = { ...input.profile, review: { ...input.profile.review, helpers: ["test_must_fail"] } };
  expect(await places(input)).toEqual([]);
  expect(await places({ ...input, profile })).toEqual([`1 ${A}:5 negated-git`]);
});

test("a patch needs a sign-off unless the series is an RFC", async () => {
  const input = await series({}, { README: "other\n" });
  for (const patch of input.applied.patches) patch.message = "change\n";
  expect(await places(input)).toEqual(["1 null:null missing-sign-off"]);
  expect(await places(input, { rfc: true })).toEqual([]);
});

test("an unknown rule in the configuration is an error that names the nearest", () => {
  const config = writeConfig({ review: { rules: { "git-in-pipes": false } } });
  expect(() => loadSettings({ config })).toThrow(/review\.rules .*"git-in-pipes".*"git-in-pipe"/);
});
