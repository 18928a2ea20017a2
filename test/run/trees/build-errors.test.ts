import { expect, it } from "vitest";
import {
  explainBuildFailure,
  hasCompileError,
  wasKilled,
  withPlainQuotes,
} from "../../../src/run/trees/build-errors.js";

const failure = (...lines: string[]) => ({ output: lines.join("\n"), stopped: null });

it("shows the compiler's first error alone", () => {
  const error = ["a.c: In function 'f':", "a.c:3:9: error: 'x' undeclared", "    3 |  x++;", "      |  ^"];
  const found = explainBuildFailure(
    failure("CC b.o", ...error, "a.c:9:1: error: later", "make: *** [a.o] Error 1"),
  );
  expect(found).toEqual({ file: "a.c", line: 3, summary: "'x' undeclared", excerpt: error.join("\n") });
});

it("shows rustc's first error with its place and its source lines", () => {
  const error = [
    "error[E0308]: mismatched types",
    "  --> src/sum.rs:22:13",
    "   |",
    "9  |     let mut sum: u16 = 0;",
    "...",
    "22 |         sum = byte;",
    "   |               ^^^^ expected `u16`, found `u8`",
  ];
  const built = failure(...error, "", "error: could not compile `sum`", "make: *** [sum.a] Error 101");
  expect(explainBuildFailure(built)).toEqual({
    file: "src/sum.rs",
    line: 22,
    summary: "mismatched types",
    excerpt: error.join("\n"),
  });
  expect(hasCompileError(built.output)).toBe(true);
  expect(hasCompileError("error: could not write to the disk\nmake: *** [sum.a] Error 101")).toBe(false);
});

it.each([
  "a.c:(.text+0x5): undefined reference to `g'",
  "make: *** No rule to make target 'gone.o'.  Stop.",
  "Makefile:3: *** missing separator.  Stop.",
  "/bin/sh: 1: makemanual: not found",
  "make: makemanual: No such file or directory",
])("finds %j", (line) => {
  expect(explainBuildFailure(failure("CC a.o", line, "make: *** [all] Error 1")).summary).toBe(line);
});

it.each([
  "sub/a.c:4: undefined reference to `g'",
  "/usr/bin/ld: sub/a.c:4:(.text+0x5): undefined reference to `g'",
  "sub/a.c:4: error: undefined reference to `g'",
])("finds the place of the linker's %j", (line) => {
  const found = explainBuildFailure(failure(line, "collect2: error: ld returned 1 exit status"));
  expect(found).toMatchObject({ file: "sub/a.c", line: 4, summary: "undefined reference to `g'" });
});

it("straightens a compiler's quotes, and not those of the source", () => {
  expect(withPlainQuotes('a.c:3:9: error: ‘x’ undeclared\n    3 |  puts("‘x’");')).toBe(
    "a.c:3:9: error: 'x' undeclared\n    3 |  puts(\"‘x’\");",
  );
});

it("tells a killed compiler from a compile error", () => {
  expect(wasKilled("cc: fatal error: Killed signal terminated program cc1")).toBe(true);
  expect(wasKilled("a.c:1:1: error: no")).toBe(false);
});
