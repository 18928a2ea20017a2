import { beforeAll, expect, test } from "vitest";
import { addTest, checkJson, testCase } from "../../support/demo.js";
import { gitTree, NO_STATIC_JOBS, replace } from "../../support/git-tree.js";

let git: ReturnType<typeof gitTree>;
beforeAll(() => {
  git = gitTree();
});

const script = (library: string, ...parts: string[]) =>
  `#!/bin/sh\n\ntest_description=planted\n\n. ./${library}\n\n${parts.join("\n\n")}\n\ntest_done\n`;
const tests = (...parts: string[]) => script("test-lib.sh", ...parts);
const body = (title: string, ...lines: string[]) => testCase(title, lines.join(" &&\n\t"));
const perf = (command: string) =>
  script("perf-lib.sh", "test_perf_default_repo", `test_perf 'walk' '\n\t${command}\n'`);

function check(edits, rules: Record<string, boolean>, ...flags: string[]) {
  const config = git.config({}, { ciJobs: NO_STATIC_JOBS, review: { rules } });
  return checkJson(config, git.repo.series([edits], "--base=master"), "--matrix", "default", ...flags);
}

const LOG = "t/t0990-log.sh";

/** Each has a sound test, and then one like it that minds one difference. */
const ELSEWHERE = {
  programs: ["test_seq 3 >out", "seq 3 >out", /only the programs/],
  tools: ["echo a | sed -n 1p", "echo a | sed --posix -n 1p", /BusyBox/],
  shell: ["test 2 -gt 1", 'test 2 ">" 1', /sh is zsh/],
  login: ['test -n "$SHELL_PATH"', 'test "${SHELL%csh}" = "$SHELL"', /tcsh/],
  umask: [">file && test_path_is_file file", ">file && ls -l file | grep ^-rw-r", /umask/],
  path: ['test -d "$(pwd)"', "test $(pwd | wc -c) -lt 60", /long path/],
} as const;
const elsewhere = (name: string) => `t/t099${1 + Object.keys(ELSEWHERE).indexOf(name)}-${name}.sh`;

test("each planted fault gets its remark, and its sound look-alike none", async () => {
  const report = await check(
    {
      [LOG]: tests(
        body("sed", "echo a >in", 'sed "s|a|b|" in | sort >out'),
        body("bad sed", "echo c >in", 'sed "s|c|d" in | sort >out'),
        body("negated", "! grep b in"),
        body("bad path", "test_path_is_file in", "! grep b inn"),
        body("dash", 'test_grep ! -e "-> a" in'),
        body("bad dash", "test_path_is_file in", 'test_grep ! "-> b" in'),
        body("missing on purpose", "! ls inn", "test_must_fail git -c alias.x=!nothing x"),
        body("tag has no --delte", "test_must_fail git tag --delte v1", "test_must_fail git tag --delete v1"),
        body("a tag that is not there stays", "test_must_fail git tag --delet3 v1"),
        body("bad name", "! test_path_is_fiel in"),
        "test_lazy_prereq NOTHING 'no-such-program'",
        body("asks for a prerequisite", "! test_have_prereq NOTHING"),
        "git init -q quiet",
        body("between", "true"),
        "git init loud",
        body("title of\ntwo lines", "true"),
        body("small", "test-tool genzeros 1000000 >small"),
        body("large", "test-tool genzeros 300000000 >large", "sleep 1", "rm large"),
        body("option", "git stripspace --tried </dev/null"),
      ),
      ...Object.fromEntries(
        Object.entries(ELSEWHERE).map(([name, [sound, faulty]]) => [
          elsewhere(name),
          tests(body("sound", sound), body("faulty", faulty)),
        ]),
      ),
      "t/perf/p0990-sound.sh": perf("git rev-list HEAD~100 >/dev/null"),
      "t/perf/p0991-faulty.sh": perf("git rev-list --no-such-option HEAD 2>&1 | grep -q nothing"),
      "builtin/stripspace.c": (old: string) =>
        [
          replace(
            "\tconst struct option options[] = {\n",
            `\tint tried = 0, untried = 0, refused = 0;\n\tconst struct option options[] = {\n${["tried", "untried", "refused"].map((name) => `\t\tOPT_BOOL(0, "${name}", &${name}, "x"),\n`).join("")}`,
          ),
          replace(
            "\tif (strbuf_read(",
            '\tif (tried)\n\t\tputs("a");\n\tif (untried)\n\t\tputs("b");\n\tif (refused)\n\t\tdie("c");\n\tif (strbuf_read(',
          ),
        ].reduce((text, edit) => edit(text), old),
    },
    { shake: false },
  );
  const rules = [
    "log-of-a-pass",
    "stray-output",
    "test-cost",
    "other-machine",
    "perf-script",
    "untested-lines",
  ];
  const remark = (rule: string, file: string, text: string, message: RegExp) => ({
    ...{ kind: "advice", rule, patch: 1, file, line: git.lineOf(file, text) },
    message: expect.stringMatching(message),
  });
  const found = report.findings.filter(({ rule }) => rules.includes(rule));
  expect(found).toMatchObject([
    remark("log-of-a-pass", LOG, "s|c|d", /unterminated.*send its output to a file/),
    remark("log-of-a-pass", LOG, "! grep b inn", /inn: No such file.*right path/),
    remark("log-of-a-pass", LOG, '"-> b"', /invalid option.*Put -e before/),
    remark("log-of-a-pass", LOG, "--delet3", /unknown option.*Mend the spelling/),
    remark("log-of-a-pass", LOG, "test_path_is_fiel", /"test_path_is_fiel: not found".*Mend its name/),
    remark("stray-output", LOG, "git init loud", /"Initialized empty.*Move the command/),
    remark("stray-output", LOG, "title of", /"two lines".*one line/),
    remark("test-cost", LOG, "'large'", /28\d MB of disk.*EXPENSIVE/),
    ...Object.keys(ELSEWHERE).map(() => ({ rule: "other-machine" })),
    remark("perf-script", "t/perf/p0991-faulty.sh", "'walk'", /fails on a small repository/),
    remark("untested-lines", "builtin/stripspace.c", "if (untried)", /the new option "untried"/),
  ]);
  for (const [name, [, , when]] of Object.entries(ELSEWHERE)) {
    const one = found.find(({ file }) => file === elsewhere(name));
    expect(one).toMatchObject(remark("other-machine", elsewhere(name), "'faulty'", when));
    expect(one.message).not.toMatch(/ and (sh is|the umask|\$SHELL|the tests run|sed,)/);
  }
});

test("a new test that fails one time in ten is caught, with its counts and the command that shows it", async () => {
  const path = "t/t0005-signals.sh";
  const flaky = addTest("chance", "test $(($(od -An -N2 -tu2 /dev/urandom) % 10)) != 0");
  // The usual repeats would miss it in one check of thirty.
  const report = await check({ [path]: flaky }, { "other-machine": false }, "--stress", "10m");
  const [found, ...others] = report.findings.filter(({ kind }) => kind === "test");
  expect(others).toEqual([]);
  expect(found).toMatchObject({ title: "chance", file: path, line: git.lineOf(path, "'chance'") });
  expect(found.counts.series.failed).toBeGreaterThan(0);
  // The first run fails as often as any other.
  if (found.rule === "shake") expect(found.reproduce).toMatch(/\.\/t0005-signals\.sh --stress\)$/);
});
