import { mkdirSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, test } from "vitest";
import { profileSchema } from "../../src/config/profile-schema.js";
import { TestRepo } from "../support/repo.js";
import { append, replace, seriesSite } from "../support/series-site.js";

const script = (body = "") => `#!/bin/sh\n. ./test-lib.sh\n${body}\n`;
const helper = (name: string, body = "") => `int ${name}(int argc, const char **argv)\n{\n\t${body}\n}\n`;

const FILES = {
  "t/test-lib.sh": `# The harness.
. "$TEST_DIRECTORY/test-lib-functions.sh"
LANG=C
prepare
test_lazy_prereq PIPE '
	mkfifo pipe
'
test -z "$NO_PERL" && test_set_prereq PERL
`,
  "t/test-lib-functions.sh": `prepare () {
	test-tool env-helper
}
test_tick () {
	tick=1 # seconds
	cat <<-EOF
	#!data
}
	EOF
	: last
}
test_commit () {
	test_tick && test-tool chmtime
} 7>&2
test_oid () { cat "$TEST_DIRECTORY/oid-info/$1"; }
`,
  "t/lib-gpg.sh": 'gpg --import "$TEST_DIRECTORY"/lib-gpg/keyring\n',
  "t/lib-gpg/keyring": "key\n",
  "t/lib-sign.sh": '. "$(dirname "$0")/lib-gpg.sh"\n. ./lib-sign.sh\n',
  "t/oid-info/hash": "1\n",
  "t/t0000-basic.sh": script(),
  "t/t0001-tick.sh": script("test_tick; test_oid hash"),
  "t/t0002-commit.sh": script("test_commit one\n# test_tick and . ./lib-gpg.sh\ntest_tick_tock"),
  "t/t0003-pipe.sh": script("test_expect_success !PIPE,PERL 'x' 'test-tool -C dir \\\n\tsha1'"),
  "t/t1000-gpg.sh": script('. "$TEST_DIRECTORY"/lib-gpg.sh'),
  "t/t1001-sign.sh": script('true && . "$TEST_DIRECTORY/lib-sign.sh"'),
  "t/t1002-sign-again.sh": "#!/bin/sh\n. ./t1001-sign.sh\n",
  "t/t3200-branch.sh": script('cat "$TEST_DIRECTORY/t1001/expect"'),
  "t/t3201-remote-branches.sh": script("test-tool sha1-array"),
  "t/t3400-rebase.sh": script('. "$GIT_BUILD_DIR/contrib/prompt.sh"'),
  "t/t4013-diff.sh": script('for part in "$dir"/*.sh; do . "$part"; done'),
  "t/t1001/expect": "signed\n",
  "t/t4013/part.sh": "test-tool date\n",
  "t/helper/test-tool.c": `static struct test_cmd cmds[] = {
	{ "chmtime", cmd__chmtime },
	{ "date", cmd__show_date },
	{ "env-helper", cmd__env_helper },
	{ "sha1", cmd__sha1 },
};
`,
  "t/helper/test-chmtime.c": helper("cmd__chmtime"),
  "t/helper/test-calendar.c": helper("cmd__show_date"),
  "t/helper/test-env-helper.c": helper("cmd__env_helper"),
  "t/helper/test-sha1.c": helper("cmd__sha1", "return hash_impl();"),
  "t/helper/test-hash.c": helper("hash_impl"),
  "t/unit-tests/t-strbuf.c": "strbuf\n",
  "t/unit-tests/u-ctype.c": "ctype\n",
  "t/unit-tests/lib-oid.c": "oid\n",
  "contrib/prompt.sh": "prompt\n",
};

const { select } = seriesSite(TestRepo.create(FILES));
const touch = (path: string) => select({ [path]: append("more\n") });
const SCRIPTS = 11;

describe("scripts", () => {
  test("the series' own run first, under their new names, and deleted ones not at all", async () => {
    const { scripts } = await select({
      "builtin/branch.c": "new\n",
      "t/t0001-tick.sh": null,
      "t/t4013-diff.sh": append("more\n"),
      "t/t5000-new.sh": "#!/bin/sh\nwholly new\n",
      "t/t0003-pipe.sh": null,
      "t/t0004-fifo.sh": FILES["t/t0003-pipe.sh"],
    });
    expect(scripts).toEqual([
      { script: "t/t0004-fifo.sh", reason: "renamed from t/t0003-pipe.sh", own: true, cause: "own" },
      { script: "t/t4013-diff.sh", reason: "changed", own: true, cause: "own" },
      { script: "t/t5000-new.sh", reason: "added", own: true, cause: "own" },
      { script: "t/t3200-branch.sh", reason: "named for builtin/branch.c", own: false, cause: "name" },
      {
        script: "t/t3201-remote-branches.sh",
        reason: "named for builtin/branch.c",
        own: false,
        cause: "name",
      },
    ]);
  });

  test("what has no script, or is never run, gets a remark, and documentation none", async () => {
    const edits = { "wrapper.c": "1\n", "t/perf/p0001-x.sh": "2\n", "Documentation/git.adoc": "3\n" };
    expect(await select(edits)).toMatchObject({
      scripts: [],
      remarks: [
        "The change to t/perf/p0001-x.sh is not run: tests of that kind are only linted.",
        "No test script is known to cover the change to wrapper.c, so it may go untested.",
      ],
    });
  });

  test.each([
    ["git-rebase--helper.sh", "t/t3400-rebase.sh: named for git-rebase--helper.sh"],
    ["sequencer.c", "t/t3400-rebase.sh: named for sequencer.c"],
    ["lib/sequencer.c", "t/t3400-rebase.sh: named for lib/sequencer.c"],
    ["lib/xdiff/xemit.c", "t/t4013-diff.sh: named for lib/xdiff/xemit.c"],
    ["diffcore-rename.c", "t/t4013-diff.sh: named for diffcore-rename.c"],
    ["strbuf.h", "t/unit-tests/bin/t-strbuf: has tests named for strbuf.h"],
  ])("%s gets the tests named for it", async (path, reason) => {
    expect((await select({ [path]: "code\n" })).reasons).toEqual([reason]);
  });
});

describe("libraries and fixtures", () => {
  const sourcers = [
    "t/t1000-gpg.sh: sources t/lib-gpg.sh",
    "t/t1001-sign.sh: sources t/lib-gpg.sh through t/lib-sign.sh",
    "t/t1002-sign-again.sh: sources t/lib-gpg.sh through t/t1001-sign.sh",
  ];

  test("a library selects all that source it, nearest first", async () => {
    expect((await touch("t/lib-gpg.sh")).reasons).toEqual(sourcers);
  });

  test("a library that is renamed selects those that still source it", async () => {
    const edits = { "t/lib-gpg.sh": null, "t/lib-pgp.sh": FILES["t/lib-gpg.sh"] };
    expect((await select(edits)).reasons).toEqual(sourcers);
  });

  test.each([
    ["t/t1001-sign.sh", ["t/t1001-sign.sh", "t/t1002-sign-again.sh"]],
    ["contrib/prompt.sh", ["t/t3400-rebase.sh"]],
    ["t/t1001/expect", ["t/t1001-sign.sh", "t/t3200-branch.sh", "t/t1002-sign-again.sh"]],
    ["t/lib-gpg/keyring", ["t/t1000-gpg.sh", "t/t1001-sign.sh", "t/t1002-sign-again.sh"]],
    ["t/oid-info/hash", ["t/t0001-tick.sh"]],
  ])("%s selects its users", async (path, expected) => {
    expect((await touch(path)).scripts.map(({ script }) => script)).toEqual(expected);
  });
});

describe("links, and files that are ignored", () => {
  const repo = TestRepo.create({
    "t/t0001-data.sh": script('cat "$TEST_DIRECTORY"/t0001/input'),
    "t/t0001/input": "a\n",
    "t/t0002-link.sh": script('cat "$TEST_DIRECTORY"/t0002/shared'),
    "t/t0003-folder.sh": script('cat "$TEST_DIRECTORY"/t0003/all/input'),
    "t/common.inc": ". ./lib-licence.sh\n",
    "t/lib-licence.sh": 'cp "$TEST_DIRECTORY"/../COPYING .\n',
    "t/t0005-prose.sh": script('echo x >README.md; cat "$GIT_BUILD_DIR/Documentation/a.adoc"'),
    "t/t0006-glob.sh": script('cat "$TEST_DIRECTORY"/samples/*'),
    "t/lib-httpd.sh": 'install "$TEST_DIRECTORY/lib-httpd/$1"\n',
    "t/t5000-any.sh": script(". ./lib-httpd.sh"),
    "t/t5999-real.sh": script(". ./lib-httpd.sh; get /one_time_script/"),
  });
  const links = {
    "t/t0002/shared": "hop",
    "t/t0002/hop": "../t0001/input",
    "t/t0003/all": "../t0001/",
    "t/t0004-same.sh": "common.inc",
    "t/t0001/loop": ".",
    "t/lib-ring.sh": "lib-ring.sh",
  };
  for (const [path, target] of Object.entries(links)) {
    mkdirSync(dirname(join(repo.dir, path)), { recursive: true });
    symlinkSync(target, join(repo.dir, path));
  }
  repo.git("add", "--all");
  repo.git("commit", "-qm", "links");
  const site = seriesSite(repo);

  test.each([
    ["t/t0001/input", ["t0001", "t0002", "t0003"]],
    ["t/common.inc", ["t0004"]],
    ["t/lib-licence.sh", ["t0004"]],
    ["COPYING", ["t0004"]],
    ["Documentation/a.adoc", ["t0005"]],
    ["t/samples/README", ["t0006"]],
    ["README.md", []],
    ["Documentation/b.adoc", []],
    ["t/lib-httpd/apply-one-time-script.sh", ["t5999", "t5000"]],
  ])("%s selects its users, the real ones first", async (path, expected) => {
    const { scripts, remarks } = await site.select({ [path]: "other\n" });
    expect([scripts.map(({ script }) => script.slice(2, 7)), remarks]).toEqual([expected, []]);
  });
});

describe("commands", () => {
  const usage = 'static const char * const foo_usage[] = {\n\tN_("git foo [-a]\\n"\n\t   "  [-b]"),\n};\n';
  const site = seriesSite(
    TestRepo.create({
      ...Object.fromEntries(
        ["t0012-help", "t0091-builtin-x", "t0201-gettext-fallbacks", "t0450-doc", "t1517-outside"].map(
          (name) => [`t/${name}.sh`, script(name)],
        ),
      ),
      "builtin.h": "int cmd_foo(void);\n",
      "builtin/foo.c": `${usage}\n${helper("cmd_foo", "return 0;")}`,
      "git-sh-i18n.sh": "gettext () { :; }\n",
      "lonely.c": "int lonely;\n",
    }),
  );
  const numbers = async (edits) => (await site.select(edits)).scripts.map(({ script }) => script.slice(2, 7));

  test.each([
    ["a new built-in", { "builtin.h": append("int cmd_bar(void);\n") }, ["t0012", "t0450", "t1517"]],
    ["a later line of a usage string", { "builtin/foo.c": replace("[-b]", "[-c]") }, ["t0012", "t0450"]],
    ["other code of a built-in", { "builtin/foo.c": replace("return 0", "return 1") }, []],
    ["a deleted shell library", { "git-sh-i18n.sh": null }, ["t0201"]],
  ])("%s selects the scripts that would notice", async (_, edits, expected) => {
    expect(await numbers(edits)).toEqual(expected);
  });

  test("a deleted file with no test gets a remark, and a deleted script none", async () => {
    expect((await site.select({ "lonely.c": null, "t/t0450-doc.sh": null })).remarks).toEqual([
      "No test script is known to cover the deletion of lonely.c, so it may go untested.",
    ]);
  });
});

describe("the harness", () => {
  const HARNESS_TEST = "t/t0000-basic.sh: tests t/test-lib-functions.sh";
  const functions = (from: string, to: string) => select({ "t/test-lib-functions.sh": replace(from, to) });

  test.each([
    ["tick=1", "tick=2"],
    ["#!data", "#!other data"],
    [": last", ": after a brace in a here-document"],
  ])("a change to %j selects the users of its function", async (from, to) => {
    expect((await functions(from, to)).reasons).toEqual([
      "t/t0001-tick.sh: uses test_tick",
      "t/t0002-commit.sh: uses test_tick through test_commit",
      HARNESS_TEST,
    ]);
  });

  test("a function that is removed selects those that still call it", async () => {
    expect((await functions("test_oid ()", "test_id ()")).reasons).toEqual([
      "t/t0001-tick.sh: uses test_oid",
      HARNESS_TEST,
    ]);
  });

  test.each([
    ["mkfifo", "mknod", "PIPE"],
    ["NO_PERL", "NO_PERL5", "PERL"],
  ])("a prerequisite selects its users", async (from, to, name) => {
    const { reasons } = await select({ "t/test-lib.sh": replace(from, to) });
    expect(reasons).toEqual([`t/t0003-pipe.sh: uses ${name}`, "t/t0000-basic.sh: tests t/test-lib.sh"]);
  });

  test("comments alone select nothing", async () => {
    const edits = {
      "t/test-lib.sh": replace("# The harness.", "# It's the\n\n# harness."),
      "t/test-lib-functions.sh": replace("# seconds", "# minutes"),
    };
    expect(await select(edits)).toMatchObject({ scripts: [], remarks: [] });
  });

  test.each([
    ["top-level code", { "t/test-lib.sh": replace("LANG=C", "LANG=") }],
    ["a function that it calls", { "t/test-lib-functions.sh": replace("env-helper", "env-helper -q") }],
    ["a syntax error", { "t/test-lib-functions.sh": append("if '\n") }],
  ])("%s selects everything", async (_, edits) => {
    const { scripts } = await select(edits);
    expect(scripts).toHaveLength(SCRIPTS);
    expect(scripts.at(-1)?.cause).toBe("harness");
  });
});

describe("helpers and unit tests", () => {
  test.each([
    ["test-calendar.c", "t/t4013-diff.sh: uses test-tool date through t/t4013/part.sh"],
    ["test-chmtime.c", "t/t0002-commit.sh: uses test-tool chmtime through test_commit"],
    ["test-hash.c", "t/t0003-pipe.sh: uses test-tool sha1"],
    ["test-env-helper.c", "t/t0000-basic.sh: the harness uses test-tool env-helper"],
  ])("%s selects the users of its subcommand", async (name, reason) => {
    expect((await touch(`t/helper/${name}`)).reasons).toEqual([reason]);
  });

  test("a new row in the table concerns its subcommand, and other code there all of them", async () => {
    const row = replace("};", '\t{ "sha1-array", cmd__sha1_array },\n};');
    const { reasons } = await select({ "t/helper/test-tool.c": row });
    expect(reasons).toEqual(["t/t3201-remote-branches.sh: uses test-tool sha1-array"]);
    expect((await touch("t/helper/test-tool.c")).scripts).toHaveLength(5);
  });

  test.each([
    ["t-strbuf.c", { "t-strbuf": "own" }],
    ["u-ctype.c", { "unit-tests": "own" }],
    ["lib-oid.c", { "t-strbuf": "unit", "unit-tests": "unit" }],
  ])("%s selects built programs", async (name, expected) => {
    const { scripts } = await touch(`t/unit-tests/${name}`);
    const causes = scripts.map(({ script, cause }) => [script.replace("t/unit-tests/bin/", ""), cause]);
    expect(Object.fromEntries(causes)).toEqual(expected);
  });
});

describe("another project", () => {
  const files = {
    "test/a.t": ". ./sharness.sh\nsource $(dirname $0)/util.sh",
    "test/z.t": ". ./sharness.sh",
    "test/sharness.sh": "set -e\n",
    "test/util.sh": "",
  };
  const site = (spec?: object) => {
    const profile = profileSchema.parse({
      suite: { directory: "test", scripts: ["test/*.t"] },
      select: spec,
    });
    return seriesSite(TestRepo.create(files), { ...profile, name: "other" });
  };

  test("needs no keys to follow what is sourced", async () => {
    const { reasons } = await site().select({ "test/util.sh": "x\n" });
    expect(reasons).toEqual(["test/a.t: sources test/util.sh"]);
  });

  test("can run everything for its program, with the harness's own tests first", async () => {
    const { reasons } = await site({ everything: ["*.sh"], harnessTests: ["test/z.t"] }).select({
      "todo.sh": "x",
    });
    expect(reasons).toEqual(["test/z.t: depends on todo.sh", "test/a.t: depends on todo.sh"]);
  });
});
