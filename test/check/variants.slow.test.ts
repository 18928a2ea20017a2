import { beforeAll, describe, expect, it } from "vitest";
import { addTest } from "../support/demo.js";
import { faults, gitTree, replace } from "../support/git-tree.js";

const CODE = "builtin/stripspace.c";
const ITS_SCRIPT = "t/t0030-stripspace.sh";
const SMALL = "t/t0062-revision-walking.sh";
const WEB = "t/t5581-http-curl-verbose.sh";
const HIGHLIGHT = "contrib/diff-highlight/t/t9400-diff-highlight.sh";

const { repo, check, expectToReproduce, lineOf } = gitTree();

// Git 2.47 predates the switch, so it gets one that reaches a single file.
repo.commit("prepare for breaking changes", {
  Makefile: (old) =>
    `${old}\nifdef WITH_BREAKING_CHANGES\nbuiltin/stripspace.o: EXTRA_CPPFLAGS += -DWITH_BREAKING_CHANGES\nendif\n`,
  [CODE]: replace(
    "\twrite_or_die(",
    '#ifdef WITH_BREAKING_CHANGES\n\tif (buf.len > 1000000)\n\t\tdie("too long");\n#endif\n\twrite_or_die(',
  ),
  [ITS_SCRIPT]: addTest("long input", "test_seq 9999 >long &&\n\tgit stripspace <long >out"),
});

const statuses = (report) => Object.fromEntries(report.ciJobs.map(({ name, status }) => [name, status]));

describe("a series with a fault of each kind", () => {
  let report: Awaited<ReturnType<typeof check>>;
  const only = (wanted: object) => {
    const found = faults(report).filter((one) => expect.objectContaining(wanted).asymmetricMatch(one));
    expect(found).toHaveLength(1);
    return found[0];
  };

  beforeAll(async () => {
    report = await check([
      {
        [SMALL]: addTest("on master", "git rev-parse --verify master"),
        // Once a verdict is red, only the series' own scripts are sure to run.
        [ITS_SCRIPT]: addTest("idle", "true"),
        [HIGHLIGHT]: addTest("idle", "true"),
      },
      {
        [CODE]: (old) =>
          replace(
            "1000000",
            "10000",
          )(replace("len, comment_line_str)", "len, xstrdup(comment_line_str))")(old)),
        "contrib/diff-highlight/DiffHighlight.pm": replace("[27m", "[28m"),
      },
    ]);
  });

  // The first build in the checkout is the one that the switch reaches.
  it("breaks a test only with breaking changes", async () => {
    const found = only({ variants: ["breaking-changes"] });
    expect(found).toMatchObject({ patch: 2, file: ITS_SCRIPT, line: lineOf(ITS_SCRIPT, "long input") });
    await expectToReproduce(found);
  });

  it("assumes that the first branch is master", async () => {
    const found = only({ script: SMALL });
    expect(found).toMatchObject({
      patch: 1,
      file: SMALL,
      line: lineOf(SMALL, "on master"),
      environment: { GIT_TEST_DEFAULT_INITIAL_BRANCH_NAME: "main" },
      variables: ["GIT_TEST_DEFAULT_INITIAL_BRANCH_NAME"],
    });
    await expectToReproduce(found);
  });

  it("breaks a test under contrib", async () => {
    const found = only({ script: HIGHLIGHT });
    expect(found).toMatchObject({ patch: 2, file: HIGHLIGHT, line: lineOf(HIGHLIGHT, found.title) });
    await expectToReproduce(found);
  });

  it("leaks, once however many tests reach it", async () => {
    const found = only({ rule: "leak" });
    const line = lineOf(CODE, "xstrdup");
    expect(found).toMatchObject({ patch: 2, file: CODE, line, variants: ["leaks"] });
    expect(found.excerpt.replace(/ +/g, " ").split("\n")).toEqual([
      expect.stringMatching(/^ xstrdup wrapper\.c:\d+$/),
      `> comment_lines ${CODE}:${line}`,
      expect.stringMatching(/^ cmd_stripspace /),
    ]);
    await expectToReproduce(found, /Direct leak.* in comment_lines /s);
  });

  it("fails those jobs, and blames nothing else", () => {
    const failed = {
      leaks: "failed",
      "breaking-changes": "failed",
      "main-branch": "failed",
      contrib: "failed",
    };
    expect(statuses(report)).toMatchObject(failed);
    expect(faults(report)).toHaveLength(4);
  });
});

it("finds nothing in a clean change, and runs its test with a web server", async () => {
  const report = await check([
    { [CODE]: replace("1000000", "2000000") },
    { [WEB]: addTest("the server runs", 'test_path_is_file "$HTTPD_ROOT_PATH/httpd.pid"') },
  ]);
  expect(report).toMatchObject({ verdict: "pass", findings: [], skippedOwn: [] });
  expect(statuses(report)).toMatchObject({
    leaks: "passed",
    "breaking-changes": "passed",
    "main-branch": "passed",
  });
  const web = report.runs.filter(({ script }) => script === WEB);
  expect(web).toMatchObject(Array(6).fill({ passed: 3, failed: 0, skippedAll: null }));
});
