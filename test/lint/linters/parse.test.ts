import fc from "fast-check";
import { expect, test } from "vitest";
import { lintersSchema } from "../../../src/config/lint-schema.js";
import { loadProfile } from "../../../src/config/profiles.js";
import { lintersOf } from "../../../src/lint/linters/linter.js";
import { locateDiagnostic } from "../../../src/lint/linters/locate-diagnostic.js";
import { parseOutput, reword } from "../../../src/lint/linters/parse-output.js";

const linters = Object.fromEntries(lintersOf(loadProfile("git")).map((linter) => [linter.name, linter]));
const isFile = (name: string) => name === "t1.sh";
const SOURCE = ["test_expect_success 'a title' '", "\tone", "\tfor i in 1", "\tdo", "\t\ttwo", "\tdone", "'"];

test.each([
  ["today's", "2 \tone ?!LINT: missing '&&'?!", "5 \t\ttwo ?!LINT: missing '|| return 1'?!"],
  ["older", "2 \tone ?!AMP?!", "5 \t\ttwo ?!LOOP?!"],
  ["unnumbered", "\tone ?!AMP?!", "\t\ttwo ?!LOOP?!"],
  ["miscounted", "1 \tone ?!AMP?!", "3 \t\ttwo ?!LOOP?!"],
])("chainlint's %s output", (_, chain, loop) => {
  const output = ["# chainlint: t1.sh", "# chainlint: a title", chain, "3 echo what?! no?!", loop].join("\n");
  const found = parseOutput(linters.chainlint, output, isFile).map((complaint) => ({
    message: reword(linters.chainlint, complaint.message),
    ...locateDiagnostic(complaint, SOURCE),
  }));
  expect(found).toEqual([
    { line: 2, excerpt: "one", message: expect.stringContaining('End it with "&&"') },
    { line: 5, excerpt: "two", message: expect.stringContaining('End it with "|| return 1"') },
  ]);
});

test("greplint's output, among other text", () => {
  const output =
    "token has no line number\nt1.sh:5: error: bare grep outside pipeline (use test_grep)\nx.pl: died";
  const found = parseOutput(linters.greplint, output, isFile);
  expect(found).toMatchObject([{ file: "t1.sh", line: 5 }]);
  expect(reword(linters.greplint, found[0].message)).toContain('Write "test_grep"');
});

test("a continued command is quoted whole", () => {
  const complaint = { file: "t1.sh", line: 3, message: "" };
  expect(locateDiagnostic(complaint, ["x", "\tA=1 \\", "\tfunc", "y"]).excerpt).toBe("A=1 \\\n\tfunc");
});

test("no output names a file that was not given, or a line that it lacks", () => {
  const piece = fc.constantFrom(
    "t1.sh",
    "t2.sh",
    ":",
    "7",
    "99 ",
    "\n",
    "?!AMP?!",
    "# chainlint: ",
    " ",
    "one",
  );
  const property = fc.property(fc.array(piece, { maxLength: 40, size: "max" }), (pieces) => {
    for (const linter of [linters.chainlint, linters.greplint]) {
      const output = `# chainlint: t1.sh\nt1.sh:${pieces.join("")}`;
      for (const complaint of parseOutput(linter, output, isFile)) {
        expect(complaint.file).toBe("t1.sh");
        expect(locateDiagnostic(complaint, SOURCE).line ?? 1).toBeLessThanOrEqual(SOURCE.length);
      }
    }
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("a linter needs a command or a pattern for names", () => {
  expect(lintersSchema.safeParse({ empty: {} }).error?.message).toContain("either command or badName");
});
