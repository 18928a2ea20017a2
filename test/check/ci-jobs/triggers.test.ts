import { expect, it } from "vitest";
import { isTriggered } from "../../../src/check/ci-jobs/triggers.js";
import { loadProfile } from "../../../src/config/profiles.js";

const { matrix } = loadProfile("git");

/** The conditional variants of the git profile that a file calls for, given as lines marked + and -. */
function calledFor(path: string, text: string, quick = true) {
  const lines = text.split("\n");
  const side = (without: string, end = lines.length) =>
    lines
      .slice(0, end)
      .filter((line) => !line.startsWith(without))
      .map((line) => line.replace(/^[-+]/, ""));
  const hunks = lines.flatMap((line, at) =>
    /^[-+]/.test(line)
      ? {
          oldStart: side("+", at + 1).length,
          oldCount: Number(line.startsWith("-")),
          newStart: side("-", at + 1).length,
          newCount: Number(line.startsWith("+")),
        }
      : [],
  );
  const change = {
    status: "modified",
    path,
    oldPath: path,
    hunks,
    before: side("+").join("\n"),
    after: side("-").join("\n"),
  } as const;
  const triggersOf = (name: string) =>
    matrix[name].when?.filter((one) => (one.quick ?? true) === quick) ?? [];
  return Object.keys(matrix).filter((name) => isTriggered(triggersOf(name), [change]));
}

const GUARDED = "#ifndef WITH_BREAKING_CHANGES\nint a;\n\nint b;\n\nint c;\n#endif\n\nint d;";
const MIXED = "int f(void)\n{\n\tone();\n\nout:\n#ifdef WITH_BREAKING_CHANGES\n\ttwo();\n#endif\n}\n\nint g;";

it.each([
  ["prose", "Documentation/BreakingChanges.adoc", "+WITH_BREAKING_CHANGES", []],
  ["deep inside an #if", "a.c", GUARDED.replace("int b", "-int b"), ["leaks", "breaking-changes"]],
  ["after an #if", "a.c", GUARDED.replace("int d", "+int d"), ["leaks"]],
  ["a function with an #if", "a.c", MIXED.replace("\tone", "+\tone"), ["leaks", "breaking-changes"]],
  ["after such a function", "a.c", MIXED.replace("int g", "+int g"), ["leaks"]],
  [
    "a test of a retired command",
    "t/t1234-a.sh",
    "+\tgit whatchanged",
    ["leaks", "breaking-changes", "expensive"],
  ],
  ["pointer arithmetic", "a.c", "+\tp = container_of(q, struct s, base);", ["leaks", "asan-ubsan"]],
  ["less pointer arithmetic", "a.c", "-\tmemcpy(a, b, n);", ["leaks"]],
  [
    "a checksum's checkpoint",
    "a.c",
    "{\n\thashfile_checkpoint(f, &c);\n+\tmore();\n}",
    ["leaks", "test-vars-build"],
  ],
])("a change: %s", (_, path, text, variants) => {
  expect(calledFor(path, text)).toEqual(variants);
});

it.each([
  ["any C", "a.c", "+\tp[n] = 0;", ["asan-ubsan"]],
  ["a script", "t/t1234-a.sh", "+\tgit log", ["reftable-leaks"]],
  ["the reftable backend", "lib/refs/reftable-backend.c", "+\tf();", ["reftable-leaks", "asan-ubsan"]],
  ["a buffer's size", "a.c", '{\n+\tn++;\n\tsnprintf(p, n, "x");\n}', ["asan-ubsan", "fortify"]],
  ["what only looks like that", "a.c", "+\txsnprintf(p, n, s->read(p)); /* read(2) */", ["asan-ubsan"]],
])("in a complete check alone: %s", (_, path, text, variants) => {
  expect(calledFor(path, text, false)).toEqual(variants);
});
