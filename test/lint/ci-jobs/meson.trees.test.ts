import { expect, test } from "vitest";
import { lintSeries, writeConfig } from "../../support/bot.js";
import { faults, replace } from "../../support/git-tree.js";
import { type Edits, TestRepo } from "../../support/repo.js";

// Git 2.47.3 has no Meson build, so this is a small tree of the same shape.
const repo = TestRepo.create({
  Makefile: "LIB_OBJS += one.o\nLIB_OBJS += two.o\nBUILTIN_OBJS += git.o\n",
  "meson_options.txt":
    "option('docs', type: 'array', value: [])\noption('rust', type: 'feature', value: 'enabled')\n",
  "meson.build": `project('git', 'c')
list = custom_target(output: 'list.h', command: ['echo', '#define LIST 0'], capture: true)
lib = static_library('git', [
  'one.c',
  'two.c',
])
executable('git', link_with: lib, sources: [
  list,
  'git.c',
])
subdir('Documentation')
if get_option('rust').allowed()
  subdir('src')
endif
`,
  "src/meson.build": "find_program('cargo')\n",
  "Documentation/meson.build": "if get_option('docs') != []\n  files('page.txt')\nendif\n",
  "Documentation/page.txt": "A page.\n",
  "one.c": "int one(void) { return 1; }\n",
  "two.c": "int two(void) { return 2; }\n",
  "git.c": '#include "list.h"\nint one(void);\nint main(void) { return LIST + one(); }\n',
});
const config = writeConfig({ repo: { url: repo.dir } });
const NEW_SOURCE = {
  Makefile: (old) => `${old}LIB_OBJS += new.o\n`,
  "new.c": "int three(void) { return 3; }\n",
};
const NEW_COMMAND = { Makefile: (old) => `${old}SCRIPT_SH += git-new.sh\n`, "git-new.sh": "echo new\n" };

const lint = (edits: Edits) => lintSeries(repo, config, [edits]);

test.each<[string, Edits, object]>([
  [
    "a source that only the Makefile lists, and Git calls",
    { ...NEW_SOURCE, "two.c": "int three(void);\nint two(void) { return three(); }\n" },
    { rule: "meson-lists", file: "Makefile", line: 4, message: expect.stringContaining("which two.c needs") },
  ],
  [
    "a command that only the Makefile lists, and a test runs",
    { ...NEW_COMMAND, "t/t0001-new.sh": "git new --all\n" },
    { rule: "meson-lists", line: 4, message: expect.stringContaining("which t/t0001-new.sh needs") },
  ],
  [
    "a page that is renamed, and still listed",
    { "Documentation/page.txt": null, "Documentation/page.adoc": "A page.\n" },
    { rule: "meson", file: "Documentation/meson.build", line: 2 },
  ],
  [
    "a Rust file that is listed, and is not there",
    { "src/meson.build": (old) => `${old}files('lib.rs')\n` },
    { rule: "meson", file: "src/meson.build", line: 2 },
  ],
  [
    "a generated header that nothing waits for",
    { "meson.build": replace("  list,\n", "") },
    { rule: "meson", file: "git.c", line: 1, reproduce: expect.stringContaining("../git.c^") },
  ],
  [
    "a library that is not linked",
    { "meson.build": replace("link_with: lib, ", "") },
    { rule: "meson-build", file: "git.c", line: 3, message: expect.stringContaining("undefined reference") },
  ],
])("%s", async (_, edits, expected) => {
  expect(faults(await lint(edits))).toMatchObject([{ patch: 1, ...expected }]);
});

test.each<[string, Edits]>([
  [
    "a source that nothing calls",
    { ...NEW_SOURCE, "new.c": `typedef int (*walk)(int,\n\tint);\n${NEW_SOURCE["new.c"]}` },
  ],
  ["a command that no test runs", { ...NEW_COMMAND, "t/t0001-new.sh": "# git new\ngit new-tree\n" }],
  [
    "a source that only Meson lists",
    { "meson.build": replace("  'two.c',\n", "  'new.c',\n  'two.c',\n"), "new.c": NEW_SOURCE["new.c"] },
  ],
])("a gap that fails no job of Git's CI is advice: %s", async (_, edits) => {
  const report = await lint(edits);
  expect(faults(report)).toEqual([]);
  expect(report.findings).toContainEqual(expect.objectContaining({ kind: "advice", rule: "meson-lists" }));
});

test.each([
  ["meson.build", [{ rule: "meson", file: "meson.build" }]],
  ["Documentation/meson.build", []],
])("a warning of Meson's in %s fails as in Git's CI", async (file, expected) => {
  const report = await lint({ [file]: (old) => `${old}warning('look out')\n` });
  expect(faults(report)).toMatchObject(expected);
  expect(report.ciJobs).toContainEqual(expect.objectContaining({ name: "meson", reason: null }));
});
