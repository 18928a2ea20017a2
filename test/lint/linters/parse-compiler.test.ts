import fc from "fast-check";
import { expect, test } from "vitest";
import { parseCompiler } from "../../../src/lint/linters/parse-compiler.js";
import { parseSuggestions } from "../../../src/lint/linters/parse-suggestions.js";

const isFile = (name: string) => ["a.c", "b.c", "a.h"].includes(name);
const isGiven = (name: string) => name.endsWith(".c");

test.each([
  [
    "in a header",
    ["In file included from b.c:1:", "./a.h:3:1: error: no"],
    { file: "a.h", line: 3, checked: "b.c" },
  ],
  [
    "in a header, by sparse",
    ["b.c: note: in included file:", "a.h:3:1: error: no"],
    { file: "a.h", line: 3, checked: "b.c" },
  ],
  [
    "in a macro",
    ["a.h:3:1: error: no", "    3 | x", "a.c:9:2: note: in expansion of macro 'X'"],
    { file: "a.c", line: 9 },
  ],
  [
    "in a function of the system",
    ["In function 'memcpy',", "    inlined from 'f' at a.c:7:2:", "/usr/include/string.h:29:10: error: no"],
    { file: "a.c", line: 7 },
  ],
  [
    "among warnings",
    ["a.c:1:1: warning: hm", "a.c:2:1: error: no", "b.c:5:1: note: here"],
    { file: "a.c", line: 2 },
  ],
])("an error %s is at the author's line", (_, output, place) => {
  expect(parseCompiler(output, isFile, isGiven)).toEqual([{ ...place, message: "no" }]);
});

test("a long type is spelt once, and a short one both ways", () => {
  const long = "'int (*)(struct odb_source *, const void *, size_t)'";
  const error = `a.c:1:1: error: ${long} {aka ${long}} is not 'size_t' {aka 'unsigned int'}`;
  expect(parseCompiler([error], isFile, isGiven)[0].message).toBe(
    `${long} is not 'size_t' {aka 'unsigned int'}`,
  );
});

test("each run of changed lines in a diff is a suggestion", () => {
  const diff = [
    "--- a/a.c",
    "+++ b/a.c",
    "@@ -4,5 +4,3 @@ f",
    " x",
    "-\tfree(p);",
    "--- a/b.c",
    "+\tFREE(p);",
    " y",
    "-z",
  ];
  expect(parseSuggestions(diff, isFile, "no")).toEqual([
    { file: "a.c", line: 5, message: "no", suggestion: "FREE(p);" },
    { file: "a.c", line: 8, message: "no" },
  ]);
});

test("whatever the output, diagnostics are only about the tree's files", () => {
  const pieces = [
    "a.c",
    "x.c",
    ":",
    "1",
    ":1:2:",
    " error: ",
    " note: in expansion of macro",
    "--- a/",
    "@@ -1,2 +1 @@",
    "+",
    "-",
    " ",
  ];
  const line = fc.array(fc.constantFrom(...pieces), { maxLength: 4 }).map((parts) => parts.join(""));
  const property = fc.property(fc.array(line, { maxLength: 40, size: "max" }), (output) => {
    const found = [...parseCompiler(output, isFile, isGiven), ...parseSuggestions(output, isFile, "no")];
    return found.every(({ file }) => isFile(file));
  });
  fc.assert(property, { seed: 17, numRuns: 500 });
});
