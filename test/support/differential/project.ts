/** A small project with a Makefile like Git's, as data that edits can change, and its files. */
import { type Extras, filesOfExtras, remarkOn } from "./extras.js";

export interface Module {
  /** The name of its function, and the argument of `calc` that calls it. */
  name: string;
  file: string;
  /** Which list has its object. */
  listedIn: "Makefile" | "config.mak.uname" | null;
  value: number;
  /** Its function exists only with a flag, which a rule for its object may give. */
  needsFlag?: boolean;
  hasFlag?: boolean;
  includesList?: boolean;
  hasTypo?: boolean;
  isDeleted?: boolean;
  leaks?: boolean;
  /** Lines that a static check objects to, each with its number in it. */
  debugLines?: number[];
  isWrongWhenWide?: boolean;
  /** What is wrong with it when it is built with BREAKING. */
  whenBreaking?: "result" | "typo";
}

export interface Test {
  /** Never written in a file: it is how the reference knows a test under any title. */
  id: string;
  title: string;
  program: "calc" | "calc-old";
  module: string;
  expected: number;
  isKnownBreakage?: boolean;
  /** Lines that the linter objects to, each with its number in it. */
  unportableLines?: number[];
  setsVerbose?: boolean;
  hangs?: boolean;
}

export interface Script {
  id: string;
  file: string;
  /** The harness function that it calls. */
  helper: string;
  tests: Test[];
  exitsEarly?: boolean;
}

export interface Project {
  modules: Module[];
  header: { file: string; includedAs: string; offset: number };
  /** `list.h` is made from `list.txt`, by a rule that adds `bias`. */
  list: { value: number; bias: number; isPrerequisite: boolean; isInMain: boolean };
  /** Added to every result by a flag that no file tracks. */
  flagOffset: number;
  tracksHeaders: boolean;
  oldProgram: "built" | "under ifdef" | "gone";
  /** What `calc --version` exits with. No test asks, but a static check does. */
  versionStatus: number;
  hangsOnUnknownName: "never" | "always" | "when wide";
  harness: { helper: string; comparison: "=" | "!="; hasTypo: boolean };
  scripts: Script[];
  /** How many comments each file has gained. */
  comments: Record<string, number>;
  extras: Extras;
}

/** What `calc NAME` exits with. */
export function resultOf({ modules, header, list, flagOffset }: Project, name: string) {
  const module = modules.find((one) => one.name === name);
  if (!module) return 255;
  return module.value + header.offset + flagOffset + (module.includesList ? list.value + list.bias : 0);
}

/** With `red`, it has a failing test, a leak, and a fault for the linter and for a static check. */
export function baseProject(red: boolean): Project {
  const test = (id: string, title: string, module: string, expected: number, program = "calc") =>
    ({ id, title, module, expected, program }) as Test;
  const script = (file: string, tests: Test[]) => ({ id: file, file, helper: "expect_code", tests });
  const oldLines = red ? [100] : [];
  return {
    modules: [
      {
        name: "alpha",
        file: "alpha.c",
        listedIn: "Makefile",
        value: 10,
        includesList: true,
        debugLines: oldLines,
      },
      { name: "compat", file: "compat.c", listedIn: "config.mak.uname", value: 30, leaks: red },
    ],
    header: { file: "calc.h", includedAs: "calc.h", offset: 1 },
    list: { value: 2, bias: 0, isPrerequisite: true, isInMain: false },
    flagOffset: 0,
    tracksHeaders: true,
    oldProgram: "built",
    versionStatus: 0,
    hangsOnUnknownName: "never",
    harness: { helper: "expect_code", comparison: "=", hasTypo: false },
    scripts: [
      script("t/t0001-basic.sh", [
        test("a", "it adds up", "alpha", 13),
        test("b", "it adds up", "compat", 31),
        test("c", "it knows no other name", "other", red ? 0 : 255),
      ]),
      script("t/t0002-old.sh", [
        test("d", "the old name works in run $run", "compat", 31, "calc-old"),
        { ...test("e", "the new name works too", "alpha", 13), unportableLines: oldLines },
      ]),
    ],
    comments: {},
    extras: {},
  };
}

const lines = (...parts: (string | false | undefined)[]) => `${parts.filter((part) => part).join("\n")}\n`;
const objectOf = ({ file }: Module) => file.replace(/c$/, "o");

function makefile({ modules, list, flagOffset, tracksHeaders, oldProgram }: Project) {
  const old = "PROGRAMS += calc-old";
  return lines(
    "CFLAGS = -pipe -I. $(EXTRA_CFLAGS)",
    // Plain ar loads every linker plugin that is installed, which takes longer than the rest of the build.
    "AR = gcc-ar",
    ...modules.map((one) => one.listedIn === "Makefile" && `LIB_OBJS += ${objectOf(one)}`),
    "include config.mak.uname",
    "LIB_OBJS += $(COMPAT_OBJS)",
    "PROGRAMS += calc",
    { built: old, "under ifdef": `ifdef WITH_OLD\n${old}\nendif`, gone: "" }[oldProgram],
    "all: $(PROGRAMS)",
    "calc: main.o $(patsubst %.c,%.o,$(wildcard plugin-*.c)) lib.a\n\t$(CC) $(EXTRA_CFLAGS) -o $@ $^",
    "calc-old: calc\n\tln -f calc $@",
    "lib.a: $(LIB_OBJS)\n\t$(RM) $@ && $(AR) rcs $@ $^",
    `%.o: %.c GIT-CFLAGS\n\t$(CC) -o $@ -c ${tracksHeaders ? "-MMD -MP " : ""}$(CFLAGS) $(EXTRA_CPPFLAGS) $<`,
    `main.o: EXTRA_CPPFLAGS = -DFLAG_OFFSET=${flagOffset}`,
    ...modules.map((one) => one.hasFlag && `${objectOf(one)}: EXTRA_CPPFLAGS = -DWITH_IT`),
    ...modules.map((one) => one.includesList && list.isPrerequisite && `${objectOf(one)}: list.h`),
    `list.h: list.txt\n\tread n <list.txt && echo "#define LISTED ($$n + ${list.bias})" >$@`,
    'GIT-CFLAGS: FORCE\n\t@test -f $@ && read old <$@; test "$$old" = "$(CFLAGS)" || echo "$(CFLAGS)" >$@',
    "FORCE:",
    "-include $(wildcard *.d)",
  );
}

/** The system's headers would take longer to compile than all the rest. */
export const C_LIBRARY = "char *getenv(const char *), *strdup(const char *);";

function moduleSource(module: Module, { header }: Project) {
  return lines(
    `#include "${header.includedAs}"`,
    module.includesList && '#include "list.h"',
    C_LIBRARY,
    "void free(void *);\nint puts(const char *);",
    module.needsFlag && "#ifdef WITH_IT",
    `int ${module.name}(void)\n{`,
    `\tchar *name = strdup("${module.name}");`,
    !module.leaks && "\tfree(name);",
    ...(module.debugLines ?? []).map((number) => `\tputs("debug ${number}");`),
    module.isWrongWhenWide && '\tif (getenv("CALC_WIDE"))\n\t\treturn 98;',
    module.whenBreaking && `#ifdef BREAKING\n\treturn 97${module.whenBreaking === "typo" ? "" : ";"}\n#endif`,
    `\treturn ${module.value} + OFFSET${module.includesList ? " + LISTED" : ""}${module.hasTypo ? "" : ";"}`,
    "}",
    module.needsFlag && "#endif",
  );
}

function mainSource({ modules, list, versionStatus, hangsOnUnknownName }: Project) {
  const hang = { never: "", always: "1", "when wide": 'getenv("CALC_WIDE")' }[hangsOnUnknownName];
  return lines(
    list.isInMain && '#include "list.h"',
    C_LIBRARY,
    "int strcmp(const char *, const char *), pause(void);",
    // A stale pointer would hide a leak in some runs.
    'const char *__lsan_default_options(void) { return "use_stacks=0:use_registers=0"; }',
    ...modules.map(({ name }) => `int ${name}(void);`),
    "int main(int argc, char **argv)\n{",
    ...modules.map(({ name }) => `\tif (!strcmp(argv[1], "${name}"))\n\t\treturn ${name}() + FLAG_OFFSET;`),
    `\tif (!strcmp(argv[1], "--version"))\n\t\treturn ${versionStatus};`,
    hang && `\twhile (${hang})\n\t\tpause();`,
    "\treturn 255;\n}",
  );
}

function harness({ harness: { helper, comparison, hasTypo } }: Project) {
  return lines(
    "count=0 failures=0 PATH=$PWD/..:$PATH",
    "read -r run </proc/sys/kernel/random/uuid",
    `${helper} () {\n\twanted=$1\n\tshift\n\t"$@"\n\ttest $? ${comparison} "$wanted"\n}`,
    "test_expect_success () {\n\tcount=$((count + 1))",
    '\tif eval "$2" >/dev/null 2>&1\n\tthen echo "ok $count - $1"',
    `\telse echo "not ok $count - $1"; failures=1\n\t${hasTypo ? "if" : "fi"}\n}`,
    "test_expect_failure () {\n\tcount=$((count + 1))",
    '\tif eval "$2" >/dev/null 2>&1\n\tthen echo "ok $count - $1 # TODO known breakage vanished"; failures=1',
    '\telse echo "not ok $count - $1 # TODO known breakage"\n\tfi\n}',
    'test_done () {\n\techo "1..$count"\n\texit $failures\n}',
  );
}

export function scriptSource({ helper, tests, exitsEarly }: Script) {
  const cases = tests.map(({ title, program, module, expected, isKnownBreakage, ...test }) => {
    const quoted = title.includes("$") ? `"${title}"` : `'${title}'`;
    const commands = [
      ...(test.unportableLines ?? []).map((number) => `echo -n unportable ${number}`),
      test.hangs && "sleep 100",
      `${helper} ${expected} ${test.setsVerbose ? "env CALC_VERBOSE=1 " : ""}${program} ${module}`,
    ];
    const body = commands.filter(Boolean).join(" &&\n\t");
    return `test_expect_${isKnownBreakage ? "failure" : "success"} ${quoted} '\n\t${body}\n'\n`;
  });
  const head = "#!/bin/sh\n\ntest_description='calc'\n\n. ./test-lib.sh\n";
  return lines(head, ...cases, exitsEarly && "exit 0\n", "test_done");
}

export function filesOf(project: Project): Record<string, string> {
  const { modules, header, list, scripts, comments } = project;
  const files = {
    Makefile: makefile(project),
    "config.mak.uname": lines(
      "# What this system needs.",
      ...modules.map((one) => one.listedIn === "config.mak.uname" && `COMPAT_OBJS += ${objectOf(one)}`),
    ),
    "list.txt": `${list.value}\n`,
    "main.c": mainSource(project),
    [header.file]: `#define OFFSET ${header.offset}\n`,
    "t/test-lib.sh": harness(project),
    ...filesOfExtras(project.extras),
  };
  for (const module of modules) if (!module.isDeleted) files[module.file] = moduleSource(module, project);
  for (const script of scripts) files[script.file] = scriptSource(script);
  files["main.c"] += remarkOn(project.extras, "a source that a script reads", "/* % */\n");
  files[scripts[0].file] += remarkOn(project.extras, "a script that another reads", "# %\n");
  for (const [file, count] of Object.entries(comments)) {
    if (file in files) files[file] += (/\.[ch]$/.test(file) ? "/* a note */\n" : "# a note\n").repeat(count);
  }
  return files;
}
