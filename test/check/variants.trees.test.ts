import { execFileSync } from "node:child_process";
import { existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { loadProfile } from "../../src/config/profiles.js";
import { listWarm } from "../../src/run/trees/warm-builds.js";
import { addTest, checkJson } from "../support/demo.js";
import { faults, gitTree, NO_STATIC_JOBS, replace } from "../support/git-tree.js";
import { writeFiles } from "../support/scratch.js";

const CODE = "builtin/stripspace.c";
const ITS_SCRIPT = "t/t0030-stripspace.sh";
const SMALL = "t/t0062-revision-walking.sh";
const WEB = "t/t5581-http-curl-verbose.sh";
const HIGHLIGHT = "contrib/diff-highlight/t/t9400-diff-highlight.sh";

const { repo, state, config, expectToReproduce, lineOf } = gitTree();

const refusal = (macro: string, word: string) =>
  `#ifdef ${macro}\n\tif (starts_with(buf.buf, "not ${word}"))\n\t\tdie("refused");\n#endif\n`;
// Neither does any harm in a plain build.
const OVERRUNS = `\tif (starts_with(buf.buf, "not overrun")) {
\t\tstruct { char room[4], spare[60]; } both = { 0 };
\t\tboth.room[buf.len] = 1;
\t\tputs(both.room);
\t}
\tif (starts_with(buf.buf, "not claim")) {
\t\tchar *room = malloc(buf.len);
\t\tsnprintf(room, buf.len + 8, "%d", argc);
\t\tputs(room);
\t\tfree(room);
\t}
`;
const REFTABLE = "refs/reftable-backend.c";
const SET_UP = "\tbase_ref_store_init(";
const newScript = (title: string, body: string) =>
  `#!/bin/sh\n\ntest_description='${title}'\n\nTEST_PASSES_SANITIZE_LEAK=true\n. ./test-lib.sh\n\ntest_expect_success '${title}' '\n\t${body}\n'\n\ntest_done\n`;
const feeds = (word: string) => addTest(`input: ${word}`, `echo ${word} | git stripspace`);

// Git 2.47 predates the switch for breaking changes. With the #ifdefs in the base, each patch compiles one file.
repo.commit("refuse some input in some builds", {
  // To optimise one file takes a second, and all of them minutes.
  Makefile: (old) => `${replace(" $(CFLAGS_APPEND)", "")(old)}
builtin/stripspace.o: EXTRA_CPPFLAGS = $(CFLAGS_APPEND)
ifdef WITH_BREAKING_CHANGES
BASIC_CFLAGS += -DWITH_BREAKING_CHANGES
endif
`,
  [REFTABLE]: replace(
    SET_UP,
    `\tfor (int n = 0; getenv("LEAK") && n < 9; n++)\n\t\txstrdup(gitdir);\n${SET_UP}`,
  ),
  [CODE]: replace(
    "\twrite_or_die(",
    `${refusal("WITH_BREAKING_CHANGES", "breaking")}${refusal("SHA1_OPENSSL_UNSAFE", "unsafe")}${OVERRUNS}\twrite_or_die(`,
  ),
  [ITS_SCRIPT]: feeds("breaking"),
  [SMALL]: feeds("unsafe"),
  // Its name would have it run in five variants, and it is long.
  "t/t3321-notes-stripspace.sh": null,
});

// A build of Git takes minutes, so three variants share one. They run only the series' own scripts, as
// 2.47.3 itself crashes in t1050 when built that way. The static jobs have a test of their own.
const { matrix } = loadProfile("git");
const SHARING = ["breaking-changes", "test-vars-build", "fortify"];
const buildEnv = Object.assign({}, ...SHARING.map((name) => matrix[name].buildEnv));
const SAVINGS = {
  matrix: Object.fromEntries(
    SHARING.map((name) => [name, { ...matrix[name], buildEnv, internalBuildEnv: {}, scripts: {} }]),
  ),
  ciJobs: NO_STATIC_JOBS,
};

const check = (patches) => checkJson(config({}, SAVINGS), repo.series(patches, "--base=master"));
const statuses = (report) => Object.fromEntries(report.ciJobs.map(({ name, status }) => [name, status]));

// The bot's own flags, so that make finds its objects up to date.
const READER_SETTINGS = `CFLAGS = -O0 -g1
NO_TCLTK = 1
DEVELOPER = 1
prefix = /tmp
LDFLAGS = -fuse-ld=gold
ifeq ($(SANITIZE),leak)
DEVOPTS = no-error
else ifdef SANITIZE
DEVELOPER =
endif
`;

/** Makes the checkout that of a reader who last built the base with `flag`, or plainly. It only saves time. */
async function startFromBuild(flag = "", more = "USE_LIBPCRE2 = YesPlease\n") {
  const tree = repo.git("rev-parse", "master^{tree}");
  const flagOf = (dir: string) =>
    /-fsanitize=(leak|address)|-DWITH_BREAKING_CHANGES/.exec(
      readFileSync(join(dir, "GIT-CFLAGS"), "utf8"),
    )?.[0] ?? "";
  const built = (await listWarm(state)).find(
    (dir) => dir.endsWith(tree) && existsSync(join(dir, "GIT-CFLAGS")) && flagOf(dir) === flag,
  );
  repo.git("clean", "-fdxq");
  if (built) {
    const entries = readdirSync(built).filter((name) => name !== ".git");
    execFileSync("cp", ["-R", "--preserve=mode,timestamps,links", "-t", repo.dir, ...entries], {
      cwd: built,
    });
  }
  // Only what the series changes gets a new time. The wrappers name the place of the build.
  repo.git("status", "--short");
  repo.git("checkout", "--", ".");
  repo.git("clean", "-fdq");
  rmSync(join(repo.dir, "bin-wrappers"), { recursive: true, force: true });
  writeFiles(repo.dir, { "config.mak": READER_SETTINGS + more });
}

describe("a series with a fault for each variant", () => {
  let report: Awaited<ReturnType<typeof check>>;
  const only = (wanted: object) => {
    const found = faults(report).filter((one) => expect.objectContaining(wanted).asymmetricMatch(one));
    expect(found, JSON.stringify(report)).toHaveLength(1);
    return found[0];
  };

  beforeAll(async () => {
    // Many allocations, since a stale pointer on the stack can hide the last.
    const leak = replace("\tfree(msg);", "\tfor (len = 0; len < 9; len++)\n\t\txstrdup(msg);\n\tfree(msg);");
    report = await check([
      {
        [SMALL]: addTest("on master", "git rev-parse --verify master"),
        // Once a verdict is red, only the series' own scripts are sure to run.
        [ITS_SCRIPT]: addTest("idle", "true"),
        "t/t0096-a.sh": newScript("input: overrun", "echo overrun | git stripspace"),
        "t/t0097-b.sh": newScript("input: claim", "echo claim | git stripspace"),
        "t/t0098-c.sh": newScript("an old leak", "LEAK=1 git for-each-ref"),
        "t/t0099-d.sh": newScript("quilt", "test_expect_code 1 git quiltimport"),
      },
      {
        [CODE]: (old) => leak(old).replace(/"not (breaking|unsafe|overrun|claim)"/g, '"$1"'),
        "git-quiltimport.sh": replace('dry_run=""\n', 'dry_run=""\ngit-rev-parse --git-dir || exit\n'),
      },
    ]);
  });

  it("fails those jobs, and blames nothing else", () => {
    expect(statuses(report), JSON.stringify(report)).toMatchObject({
      leaks: "failed",
      "breaking-changes": "failed",
      "test-vars-build": "failed",
      "main-branch": "failed",
      "asan-ubsan": "failed",
      "reftable-leaks": "failed",
      fortify: "failed",
    });
    expect(faults(report)).toHaveLength(8);
  });

  it("breaks tests only with breaking changes, the build variables of test-vars, or a fortified C library", async () => {
    await startFromBuild("-DWITH_BREAKING_CHANGES");
    for (const [file, title] of [
      [ITS_SCRIPT, "input: breaking"],
      [SMALL, "input: unsafe"],
      ["t/t0097-b.sh", "input: claim"],
    ]) {
      const found = only({ title });
      expect(found).toMatchObject({ patch: 2, file, line: lineOf(file, `success '${title}`) });
      expect(found.variants.toSorted()).toEqual(SHARING.toSorted());
      await expectToReproduce(found);
    }
  });

  it("writes past an array's end, with no word of raw memory in the diff", async () => {
    const found = only({ title: "input: overrun" });
    expect(found).toMatchObject({
      patch: 2,
      variants: ["asan-ubsan"],
      excerpt: expect.stringContaining("out of bounds"),
    });
    await startFromBuild("-fsanitize=address");
    await expectToReproduce(found);
  });

  it("calls a built-in by its dashed name", async () => {
    const found = only({ title: "quilt" });
    expect(found.patch).toBe(2);
    await startFromBuild();
    await expectToReproduce(found);
  });

  it("assumes that the first branch is master", async () => {
    const found = only({ title: "on master" });
    expect(found).toMatchObject({
      patch: 1,
      file: SMALL,
      line: lineOf(SMALL, "on master"),
      variables: ["GIT_TEST_DEFAULT_INITIAL_BRANCH_NAME"],
    });
    await startFromBuild();
    await expectToReproduce(found);
  });

  it("leaks, once however many tests reach it", async () => {
    const found = only({ rule: "leak", file: CODE });
    const line = lineOf(CODE, "xstrdup");
    expect(found).toMatchObject({ patch: 2, file: CODE, line, variants: ["leaks", "reftable-leaks"] });
    expect(found.excerpt.replace(/ +/g, " ").split("\n")).toEqual([
      expect.stringMatching(/^ xstrdup wrapper\.c:\d+$/),
      `> comment_lines ${CODE}:${line}`,
      expect.stringMatching(/^ cmd_stripspace /),
    ]);
    await startFromBuild("-fsanitize=leak");
    await expectToReproduce(found, /Direct leak.* in comment_lines /s);
  });

  it("reaches a leak of the reftable backend", async () => {
    const found = only({ rule: "leak", file: REFTABLE });
    expect(found).toMatchObject({ patch: 1, variants: ["reftable-leaks"] });
    await startFromBuild("-fsanitize=leak");
    await expectToReproduce(found, /Direct leak.* in reftable_be_init /s);
  });
});

// Apart from the others, since it would cost each of their builds a fresh checkout.
it("finds a broken test under contrib", async () => {
  const report = await check([{ "contrib/diff-highlight/DiffHighlight.pm": replace("[27m", "[28m") }]);
  const line = lineOf(HIGHLIGHT, "highlights the beginning of a line");
  expect(faults(report)).toMatchObject([{ patch: 1, file: HIGHLIGHT, line }]);
  expect(statuses(report)).toMatchObject({ contrib: "failed" });
  await startFromBuild();
  await expectToReproduce(faults(report)[0]);
});

it("finds C that does not compile with PCRE2", async () => {
  const start = "static void free_pcre2_pattern(struct grep_pat *p)\n{\n";
  const [found, ...others] = faults(
    await check([{ "grep.c": replace(start, `${start}\tundeclared = 1;\n`) }]),
  );
  expect([found, others]).toMatchObject([{ kind: "build", patch: 1, file: "grep.c" }, []]);
  await startFromBuild("", "");
  await expectToReproduce(found, "undeclared");
});

it("finds nothing in a clean change, and runs its test with a web server", async () => {
  const report = await check([
    { [CODE]: replace('"refused"', '"not accepted"') },
    { [WEB]: addTest("the server runs", 'test_path_is_file "$HTTPD_ROOT_PATH/httpd.pid"') },
  ]);
  expect(report, JSON.stringify(report)).toMatchObject({ verdict: "pass", skippedOwn: [] });
  // The machine's own libraries may leak on the base too.
  expect(report.findings.filter(({ status }) => status !== "preexisting")).toEqual([]);
  expect(statuses(report)).toMatchObject({
    leaks: "passed",
    "breaking-changes": "passed",
    "test-vars-build": "passed",
    "main-branch": "passed",
    "asan-ubsan": "passed",
    "reftable-leaks": "passed",
    fortify: "passed",
  });
  const web = report.runs.filter(({ script }) => script === WEB);
  expect(web).toMatchObject(Array(10).fill({ passed: 3, failed: 0, skippedAll: null }));
});
