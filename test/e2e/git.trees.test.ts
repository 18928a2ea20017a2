import { once } from "node:events";
import { existsSync, readFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { addTest, append, checkJson, demoConfig, demoRepo, testCase } from "../support/demo.js";
import { faults, gitTree, NO_COSTLY_BUILDS, NO_STATIC_JOBS, RED, replace } from "../support/git-tree.js";
import type { Edits } from "../support/repo.js";
import { scratch, writeFiles } from "../support/scratch.js";

const SMALL = "t/t0004-unwritable.sh";
const OTHER = "t/t0062-revision-walking.sh";
const ONE_VARIANT = ["--matrix", "default"];

const { repo, state, config, paste, expectToReproduce, lineOf } = gitTree();

/** The CI jobs have their own test files. */
function check(patches: Edits[], flags: string[] = [], limits = {}, ciJobs = NO_STATIC_JOBS) {
  const file = config(limits, { ciJobs: { ...ciJobs, ...NO_COSTLY_BUILDS, leaks: false } });
  return checkJson(file, repo.series(patches, "--base=master"), ...flags);
}

describe("a good patch", () => {
  it("passes in four variants, with the counts of a direct run", async () => {
    // It has skips that depend on the variant, and known breakages.
    const script = "t/t1410-reflog.sh";
    const added = `${testCase("good", "git rev-parse HEAD")}\ntest_expect_failure 'known' 'false'`;
    const report = await check([{ [script]: append(`${added}\ntest_expect_success SHA1 'a # b' 'true'`) }]);
    expect(report).toMatchObject({ code: 0, verdict: "pass", findings: [], base: { method: "declared" } });

    const ci = readFileSync(join(repo.dir, "ci/run-build-and-tests.sh"), "utf8");
    const testVars = /linux-TEST-vars\)([^;]*);;/.exec(ci)?.[1];
    const variants = {
      default: ":",
      sha256: "export GIT_TEST_DEFAULT_HASH=sha256 GIT_TEST_DEFAULT_INITIAL_BRANCH_NAME=main",
      reftable: "export GIT_TEST_DEFAULT_REF_FORMAT=reftable",
      "test-vars": testVars,
    };
    expect(report.runs.map(({ variant }) => variant)).toEqual(Object.keys(variants));
    for (const run of report.runs) {
      const { failed, output } = await paste(`${variants[run.variant]}\nmake && cd t && ./t1410-reflog.sh`);
      const count = (pattern: RegExp) => output.match(pattern)?.length ?? 0;
      expect(failed).toBe(false);
      expect(run).toMatchObject({
        passed: count(/^ok \d+ - /gm),
        skipped: count(/^ok \d+ # skip/gm),
        knownBroken: count(/^not ok .* TODO/gm),
        failed: 0,
      });
    }
  });

  it("is told that its test tests its change", async () => {
    const report = await check(
      [
        {
          "builtin/stripspace.c": replace("skip and remove all lines", "drop all lines"),
          [OTHER]: addTest(
            "help says drop",
            'test_expect_code 129 git stripspace -h >out &&\n\ttest_grep "drop all" out',
          ),
        },
      ],
      ONE_VARIANT,
      {},
      {},
    );
    expect(report).toMatchObject({ verdict: "pass", proofs: [{ titles: ["help says drop"] }] });
    expect(report.linters).toEqual(expect.arrayContaining(["O2", "clang", "32-bit", "sparse", "coccinelle"]));
    expect(report.selection.map(({ script }) => script)).toEqual([
      OTHER,
      "t/t0030-stripspace.sh",
      "t/t3321-notes-stripspace.sh",
    ]);
  });

  it("is told when its own test was skipped", async () => {
    const report = await check(
      [{ [SMALL]: append("test_expect_success MINGW 'elsewhere' '\n\ttrue\n'") }],
      ONE_VARIANT,
    );
    expect(report.skippedOwn).toEqual([{ script: SMALL, title: "elsewhere", reason: "missing MINGW" }]);
  });
});

describe("a bad patch", () => {
  it("a wrong test", async () => {
    const body =
      'test_when_finished "rm expect" &&\n\techo one >expect &&\n\techo two >actual &&\n\ttest_cmp expect actual';
    const report = await check([{ [SMALL]: addTest("strip # skip lines", body) }]);
    expect(report).toMatchObject({ code: 1, verdict: "fail" });
    expect(faults(report)).toMatchObject([
      {
        kind: "test",
        patch: 1,
        title: "strip # skip lines",
        file: SMALL,
        line: lineOf(SMALL, "strip # skip"),
        variants: ["default", "sha256", "reftable", "test-vars"],
        variables: [],
        excerpt:
          "+ test_cmp expect actual\n--- expect\n+++ actual\n@@ -1 +1 @@\n-one\n+two\nerror: last command exited with $?=1",
      },
    ]);
    await expectToReproduce(faults(report)[0]);
  });

  it("a test that fails only under SHA-256", async () => {
    const report = await check([{ [SMALL]: addTest("forty digits", "test ${#ZERO_OID} = 40") }]);
    expect(faults(report)).toMatchObject([{ variants: ["sha256"], variables: ["GIT_TEST_DEFAULT_HASH"] }]);
    await expectToReproduce(faults(report)[0]);
  });

  it("a test that fails only with a split index", async () => {
    const body = "git init s &&\n\ttest_commit -C s one &&\n\t! ls s/.git/sharedindex.*";
    const report = await check([{ [OTHER]: addTest("one index", body) }]);
    expect(faults(report)).toMatchObject([{ variants: ["test-vars"], variables: ["GIT_TEST_SPLIT_INDEX"] }]);
    expect(faults(report)[0].reproduce).toContain("&& GIT_TEST_SPLIT_INDEX=yes ./t0062");
    await expectToReproduce(faults(report)[0]);
  });

  it("a broken && chain", async () => {
    const report = await check([{ [SMALL]: addTest("chain", "echo unchained\n\ttrue") }], ONE_VARIANT);
    const line = lineOf(SMALL, "unchained");
    expect(faults(report)).toMatchObject([{ kind: "lint", rule: "chainlint", file: SMALL, line }]);
    await expectToReproduce(faults(report)[0], "unchained");
  });

  it("a construct that is not portable", async () => {
    const report = await check([{ [SMALL]: addTest("echo", "echo -n hello") }], ONE_VARIANT);
    const line = lineOf(SMALL, "echo -n");
    expect(faults(report)).toMatchObject([{ kind: "lint", rule: "non-portable-shell", file: SMALL, line }]);
    await expectToReproduce(faults(report)[0], "not portable");
  });

  it("a compile error", async () => {
    const file = "builtin/stripspace.c";
    const report = await check([{ [file]: replace("\treturn 0;", "\treturn no_such_thing;") }]);
    expect(faults(report)).toMatchObject([
      { kind: "build", patch: 1, file, line: lineOf(file, "no_such_thing") },
    ]);
    expect(faults(report)[0].excerpt).toContain("'no_such_thing' undeclared");
    await expectToReproduce(faults(report)[0], "undeclared");
  });

  it("a script that exits early with status 0", async () => {
    const report = await check([{ [SMALL]: append("GIT_EXIT_OK=t\nexit 0") }], ONE_VARIANT);
    expect(faults(report)).toMatchObject([
      { kind: "test", script: SMALL, message: expect.stringContaining("no plan") },
    ]);
    await expectToReproduce(faults(report)[0], "No plan found");
  });

  it("a script that is killed", async () => {
    const report = await check([{ [OTHER]: addTest("dies", "kill -9 $$") }], ONE_VARIANT);
    expect(faults(report)).toMatchObject([{ title: "dies", message: expect.stringContaining("SIGKILL") }]);
  });

  it("a hang", async () => {
    const report = await check([{ [OTHER]: addTest("waits", "sleep 1000") }], ONE_VARIANT, { script: "15s" });
    expect(faults(report)).toMatchObject([
      { title: "waits", excerpt: "+ sleep 1000", message: expect.stringContaining("timed out after 15s") },
    ]);
  });

  it("a patch that does not apply", async () => {
    const mbox = readFileSync(repo.series([{ [SMALL]: addTest("fine", "true") }], "--base=master"), "utf8");
    const damaged = mbox.replace(/^index .*\n/m, "").replace("\n test_done", "\n test_finished");
    const report = await checkJson(config(), join(writeFiles(scratch(), { "a.patch": damaged }), "a.patch"));
    expect(report).toMatchObject({ code: 1, findings: [{ kind: "apply", patch: 1, file: SMALL }] });
    expect(report.findings[0].excerpt).toContain("test_finished");
  });

  it("a change to a library that breaks an untouched script", async () => {
    const library = "t/lib-diff-alternative.sh";
    const report = await check([{ [library]: replace("uniq1 uniq2 >", "uniq2 uniq1 >") }], ONE_VARIANT);
    expect(report.selection[0].reason).toBe(`sources ${library}`);
    expect(faults(report)).toMatchObject([
      { script: "t/t4033-diff-patience.sh", title: "completely different files", onBase: "passes" },
      { script: "t/t4050-diff-histogram.sh", title: "completely different files" },
    ]);
    await expectToReproduce(faults(report)[0]);
  });

  it("a wrong unit test", async () => {
    const file = "t/unit-tests/t-strbuf.c";
    const report = await check([
      { [file]: replace("check_uint(buf.len, ==, 0)", "check_uint(buf.len, ==, 1)") },
    ]);
    expect(report.runs).toHaveLength(1);
    const line = lineOf(file, "==, 1)");
    expect(faults(report)).toMatchObject(Array(3).fill({ script: "t/unit-tests/bin/t-strbuf", file, line }));
    await expectToReproduce(faults(report)[0]);
  });
});

describe("blame", () => {
  const above = replace(". ./test-lib.sh\n", `. ./test-lib.sh\n\n${testCase("inserted", "true")}\n`);

  it("passes a failure that the base has, though its number shifts", async () => {
    const report = await check([{ [RED]: above }], ONE_VARIANT);
    expect(report).toMatchObject({ code: 0, findings: [{ status: "preexisting", title: "red already" }] });
  });

  it("finds a second failure in that script", async () => {
    const report = await check([{ [RED]: (old) => addTest("red now", "false")(above(old)) }], ONE_VARIANT);
    expect(report.findings).toMatchObject([{ status: "preexisting" }, { status: "new", title: "red now" }]);
    for (const finding of report.findings) await expectToReproduce(finding);
  });

  const idle = (title: string) => ({ [SMALL]: addTest(title, "true") });

  it("names the one of five patches whose break lasts", async () => {
    const breaks = { "builtin/stripspace.c": replace("? comment_line_str : NULL", "? NULL : NULL") };
    const report = await check([idle("a"), idle("b"), breaks, idle("c"), idle("d")], ONE_VARIANT);
    expect(faults(report)).toMatchObject(
      Array(3).fill({ patch: 3, script: "t/t0030-stripspace.sh", onBase: "passes" }),
    );
    await expectToReproduce(faults(report)[0]);
  });

  it("names the one of five patches whose break a later one mends", async () => {
    const [breaks, mends] = [
      { [OTHER]: addTest("early", "test 1 = 2") },
      { [OTHER]: replace("1 = 2", "2 = 2") },
    ];
    const report = await check([idle("a"), breaks, idle("b"), mends, idle("c")], ONE_VARIANT);
    expect(faults(report)).toMatchObject([{ patch: 2, title: "early", mended: true }]);
    await expectToReproduce(faults(report)[0]);
  });
});

describe("the sandbox", () => {
  it("keeps a test and the Makefile from the host, and from later checks", async () => {
    const secret = join(writeFiles(scratch(), { canary: "tweet" }), "canary");
    await paste(`chmod -R a+rwX ${join(secret, "..")}`);
    vi.stubEnv("CANARY", "tweet");
    let connections = 0;
    const listener = createServer((socket) => {
      connections++;
      socket.destroy();
    }).listen(0, "127.0.0.1");
    await once(listener, "listening");
    const { port } = listener.address() as AddressInfo;
    await once(connect(port, "127.0.0.1"), "close");

    const probe = `#!/bin/sh
      echo "file: $(cat ${secret} 2>/dev/null)."
      echo "variable: $CANARY$(cat /proc/*/environ 2>/dev/null | grep -ao tweet)."
      perl -MIO::Socket::INET -e 'print "socket: ", IO::Socket::INET->new("127.0.0.1:${port}") ? "open" : "", ".\\n"'
      for dir in /src/t /seed/t /in /tmp ${state} ${join(secret, "..")}; do echo x 2>/dev/null >$dir/left-behind; done
      for dir in /src/t /seed/t; do echo "# spoilt" 2>/dev/null >>$dir/t0062-revision-walking.sh; done
      exit 0
    `.replace(/^ +/gm, "");
    const report = await check(
      [
        {
          "t/probe": probe,
          Makefile: (old) => `${old}\nall::\n\tt/probe >from-make\n`,
          [OTHER]: addTest(
            "probe",
            '"$TEST_DIRECTORY"/probe >from-test &&\n\tcat "$GIT_BUILD_DIR/from-make" from-test missing',
          ),
        },
      ],
      ONE_VARIANT,
    );
    listener.close();
    const { excerpt } = faults(report).find(({ title }) => title === "probe");
    expect(excerpt.match(/^(file|variable|socket): \.$/gm)).toHaveLength(6);
    // The one connection is this test's own.
    expect(connections).toBe(1);
    expect([state, join(secret, "..")].some((dir) => existsSync(join(dir, "left-behind")))).toBe(false);

    const clean = [
      'test_path_is_missing "$TEST_DIRECTORY/left-behind"',
      "test_path_is_missing /tmp/left-behind",
      'test_grep ! spoilt "$TEST_DIRECTORY/t0062-revision-walking.sh"',
    ].join(" &&\n\t");
    expect(await check([{ [SMALL]: addTest("clean", clean) }], ONE_VARIANT)).toMatchObject({
      verdict: "pass",
      findings: [],
    });
  });

  const limits = { output: "4M", disk: "400M", processes: 64 };
  const floods = [
    ["output", "dd if=/dev/zero bs=1M count=50 | tr \\\\0 x", /printed more than 4 MB/],
    ["processes", 'perl -e "for (1..300) { last if (fork // 1) == 0 } sleep 60"', /64 processes/],
    ["disk", "{ dd if=/dev/zero of=big bs=1M count=900 || sleep 60; }", /400 MB of disk/],
  ] as const;

  it.each(floods)("ends a test's flood of %s", async (_, flood, limit) => {
    const report = await check([{ [OTHER]: addTest("flood", flood) }], ONE_VARIANT, limits);
    expect(faults(report)).toMatchObject([{ kind: "test", message: expect.stringMatching(limit) }]);
  });

  it.each(floods)("ends the Makefile's flood of %s", async (name, flood, limit) => {
    const patches = [{ Makefile: (old) => `$(shell { ${flood}; } >&2)\n${old}` }];
    const onDemo = (demo = demoRepo()) => checkJson(demoConfig(demo, { limits }), demo.series(patches));
    // Too many processes may be the machine's fault, so the base is built anew, which for Git takes minutes.
    const report = await (name === "processes" ? onDemo() : check(patches, ONE_VARIANT, limits));
    expect(faults(report)).toMatchObject([{ kind: "build", message: expect.stringMatching(limit) }]);
  });
});
