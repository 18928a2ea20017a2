import { expect, test } from "vitest";
import { bot, lintSeries } from "../../support/bot.js";
import { faults, gitTree, replace } from "../../support/git-tree.js";
import type { Edits } from "../../support/repo.js";

const { repo, config, paste, expectToReproduce, lineOf } = gitTree();

const lint = (patches: Edits[]) => lintSeries(repo, config(), patches);

const append = (text: string) => (old: string) => old + text;
const addFunction = (...body: string[]) =>
  append(`\nlong planted(int n, char **s);\nlong planted(int n, char **s)\n{\n\t${body.join("\n\t")}\n}\n`);

test("a clean change gets no finding", async () => {
  const report = await lint([
    {
      "levenshtein.c": addFunction("return s ? n : 0;"),
      "levenshtein.h": replace("#endif", "#define PLANTED 1\n\n#endif"),
      "Documentation/git-var.txt": replace("Prints a Git", "Like linkgit:git-config[1], prints a Git"),
      // The Makefile has a check for this, which Git's CI never makes.
      "Documentation/git-stripspace.txt": append("\nWords after the last line.\n"),
    },
  ]);
  expect(report).toMatchObject({ verdict: "pass", findings: [], untestedPlatforms: ["Windows", "macOS"] });
  expect(report.ciJobs.map(({ name, status }) => `${name} ${status}`)).toEqual(
    ["O2", "clang", "32-bit", "windows", "sparse", "hdr-check", "coccinelle", "doc-build", "doc-lint"].map(
      (name) => `${name} passed`,
    ),
  );
  expect(report.tools.sparse).toMatch(/\d\.\d/);
});

test("code for Windows is compiled by that job alone, and code for macOS by none", async () => {
  const [windows, macOS] = ["compat/mingw.c", "compat/precompose_utf8.c"];
  const report = await lint([
    { [windows]: addFunction("return s ? n : 0;"), [macOS]: append("/* More. */\n") },
  ]);
  expect(report.ciJobs.map(({ name, status }) => `${name} ${status}`)).toEqual([
    "windows passed",
    "coccinelle passed",
  ]);
  expect(report.remarks).toContainEqual(
    expect.stringContaining(`No compiler checked the change to ${macOS},`),
  );
});

test("the profile knows every job of the workflows", async () => {
  const { stdout } = await bot(["doctor", "--config", config(), "--format", "json"]);
  expect(JSON.parse(stdout).upkeep).toEqual([]);
});

test("a fault of each kind is found, at its patch and line, with a command that shows it", async () => {
  const report = await lint([
    {
      "levenshtein.c": addFunction("int two[2] = { n, !s };", "return n > 5 ? two[n] : 0;"),
      "varint.c": addFunction("if ((n == 1))", "\treturn !s;", "return 0;"),
      "Documentation/git-var.txt": replace("Prints a Git", "Like linkgit:git-nonesuch[1], prints a Git"),
      "fsck.h": replace(
        "\tFUNC(BAD_DATE, ERROR) \\\n",
        "\tFUNC(BAD_DATE, ERROR) \\\n\tFUNC(BAD_DAY, ERROR) \\\n",
      ),
      "README.md": append("Blank at the end \n"),
      INSTALL: append("Backwards: \u202e\n"),
      "Documentation/git-stripspace.txt": replace("OPTIONS\n", "include::nonesuch.txt[]\n\nOPTIONS\n"),
    },
    {
      "levenshtein.c": (old) => `/* Every line moves. */\n${old}`,
      "oidset.c": addFunction("return s ? n : 1L << 40;"),
      "thread-utils.c": addFunction("*s = 0;", "return n;"),
      "wildmatch.c": addFunction("free(*s);", "*s = NULL;", "return n;"),
      "sigchain.c": addFunction("n += SIGUSR2;", "return s ? n : 0;"),
      "alias.c": addFunction('return s ? n : *N_("\u201ccurly\u201d");'),
      "lone.h": "void planted_too(struct strvec *v);\n",
    },
  ]);
  const planted = [
    ["doc-lint", 1, "Documentation/git-var.txt", "git-nonesuch", "link outside of our own docs"],
    ["doc-lists", 1, "fsck.h", "BAD_DAY", "badDay not explained"],
    ["O2", 1, "levenshtein.c", "two[n]", "array-bounds"],
    ["clang", 1, "varint.c", "((n == 1))", "parentheses-equality"],
    ["doc-build", 1, "Documentation/git-stripspace.txt", "nonesuch", "nonesuch.txt"],
    ["directional-formatting", 1, "INSTALL", "Backwards", "INSTALL"],
    ["windows", 2, "sigchain.c", "SIGUSR2", /SIGUSR2. undeclared/],
    ["check-pot", 2, "alias.c", "curly", "Non-ASCII string"],
    ["hdr-check", 2, "lone.h", "planted_too", "declared inside parameter list"],
    ["32-bit", 2, "oidset.c", "1L << 40", "shift-count-overflow"],
    ["sparse", 2, "thread-utils.c", "*s = 0", "plain integer as NULL"],
    ["coccinelle", 2, "wildmatch.c", "free(*s)", "FREE_AND_NULL(*s)"],
  ] as const;
  const found = faults(report);
  expect(found.map(({ rule, patch, file, line }) => `${rule} ${patch} ${file}:${line}`).sort()).toEqual(
    planted.map(([rule, patch, file, text]) => `${rule} ${patch} ${file}:${lineOf(file, text)}`).sort(),
  );
  const ofRule = (name: string) => report.findings.find(({ rule }) => rule === name);
  expect(ofRule("coccinelle").suggestion).toBe("FREE_AND_NULL(*s);");
  for (const [rule, , , , shows] of planted) await expectToReproduce(ofRule(rule), shows);

  const whitespace = ofRule("whitespace");
  const line = lineOf("README.md", "Blank at the end");
  expect(whitespace).toMatchObject({ kind: "advice", patch: 1, file: "README.md", line });
  expect((await paste(whitespace.reproduce)).output).toContain(`README.md:${line}: trailing whitespace`);
});

test("a fuzzer that crashes on its first input is found, and so is a product that is not ignored", async () => {
  const file = "oss-fuzz/fuzz-date.c";
  const crash = replace("\tint local;\n", '\tint local = size ? 0 : strlen(getenv("UNSET"));\n');
  const found = faults(await lint([{ [file]: crash, ".gitignore": replace("/git-shell\n", "") }]));
  expect(found).toMatchObject([
    { rule: "unignored", patch: 1, file: ".gitignore", message: expect.stringContaining("makes git-shell,") },
    { rule: "fuzzers", patch: 1, file, line: lineOf(file, "UNSET") },
  ]);
  await expectToReproduce(found[0], /^git-shell$/m);
  await expectToReproduce(found[1], /fuzz-date\.c:\d+/);
});

test("a fuzzer that CI runs and the Makefile lacks is found", async () => {
  const found = faults(
    await lint([
      {
        Makefile: replace("FUZZ_OBJS += oss-fuzz/fuzz-date.o\n", ""),
        "oss-fuzz/fuzz-date.c": append("\n/* More. */\n"),
      },
    ]),
  );
  expect(found).toMatchObject([{ rule: "fuzzers", file: "oss-fuzz/fuzz-date.c" }]);
  await expectToReproduce(found[0], /fuzz-date/);
});

test("a warning that needs the optimiser is found in code for Windows, and a dead link in the manual", async () => {
  const unset = addFunction(
    "int unset;",
    "if (n)",
    "\tunset = rand();",
    "free(s);",
    'return printf("%d", unset);',
  );
  const manual = "Documentation/user-manual.txt";
  const found = faults(
    await lint([{ "compat/mingw.c": unset, [manual]: append("\nSee <<no-such-anchor>>.\n") }]),
  );
  expect(found).toMatchObject([
    { rule: "doc-build", file: manual },
    { rule: "windows", file: "compat/mingw.c" },
  ]);
  await expectToReproduce(found[0], "no-such-anchor");
  await expectToReproduce(found[1], "maybe-uninitialized");
});

test("a function is unused on Windows, but not for want of a library here", async () => {
  const calledIf = (condition: string) =>
    append(
      `\nstatic int helper(void)\n{\n\treturn 1;\n}\n\n#if ${condition}\nint planted(void);\nint planted(void)\n{\n\treturn helper();\n}\n#endif\n`,
    );
  const report = await lint([
    { "utf8.c": calledIf("!defined(NO_ICONV)"), "varint.c": calledIf("!defined(_WIN32)") },
  ]);
  expect(faults(report)).toMatchObject([{ rule: "windows", file: "varint.c" }]);
});
