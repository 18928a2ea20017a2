import fc from "fast-check";
import { expect, test } from "vitest";
import { readTests } from "../../src/select/locate-test.js";
import { shellQuote } from "../../src/util/shell.js";

const SOURCE = String.raw`#!/bin/sh
# test_expect_success 'plain' 'in a comment'
test_expect_success setup true
test_expect_success 'plain' '
	cat >inner.sh <<-\EOF
	test_expect_success "inner" true
	EOF
'
test_expect_success GPG,!MINGW 'it'\''s "quoted" # too' true
test_expect_failure \
	PERL \
	"costs \$5" \
	true
test_expect_success 'twice' true
test_expect_success $PREREQ 'twice' true
for mode in a b
do
	test_expect_success "merge with $mode ($(echo x))" true
	test_expect_success 'in a loop' true
	test_expect_success "pull $mode" true
	test_expect_success "pull $mode again" true
done
check () {
	test_expect_success "$1" true
}
check 'through a function'
if true
then
	test_expect_success 'either' true
else
	test_expect_success 'either' false
fi
test_expect_success 'body from input' - <<\EOT
test_expect_success 'plain' true
EOT
test_begin_subtest "SuiteSearch for  ünicode"
test_expect_success 'merge with care (x)' true
`;

test.each([
  ["setup", 1, 3],
  ["plain", 1, 4],
  ["plain", 2, null],
  ["inner", 1, null],
  [`it's "quoted" # too`, 1, 9],
  [`it's "quoted" \\# too`, 1, 9],
  ["costs $5", 1, 10],
  ["twice", 1, 14],
  ["twice", 2, 15],
  ["twice", 3, null],
  ["merge with b (x)", 1, 18],
  ["merge with care (x)", 1, 37],
  ["in a loop", 2, 19],
  ["pull a", 1, 20],
  ["pull a again", 1, null],
  ["through a function", 1, 26],
  ["either", 1, null],
  ["body from input", 1, 33],
  ["SuiteSearch for ünicode", 1, 36],
  ["PERL", 1, null],
  ["from a library", 1, null],
  ["", 1, null],
])("%j, occurrence %i, is at line %s", (title, occurrence, line) => {
  expect(readTests(SOURCE).locate(title, occurrence)).toBe(line);
});

test.each([
  ["with one value", ["run 7", "other", "run 7"], [1, 2, 3]],
  ["with two values", ["run 7", "other", "run 8"], [1, 2, 3]],
  ["unless one is missing", ["other", "run 7"], [2, null]],
  ["unless a library adds one", ["run 6", "run 7", "other", "run 8"], [null, null, 2, null]],
])("titles with a variable that are written alike are found by their order, %s", (_, titles, lines) => {
  const source = ['"long run $n"', "other", '"long run $n"'].map(
    (title) => `test_expect_success ${title} true\n`,
  );
  const cases = titles.map((title, at) => ({
    title: title.replace("run", "long run"),
    occurrence: titles.slice(0, at + 1).filter((other) => other === title).length,
  }));
  expect(readTests(source.join("")).locateRun(cases)).toEqual(lines);
});

test("a script that does not parse gives no line", () => {
  expect(readTests("test_expect_success 'a' true\nif 'open").locate("a", 1)).toBeNull();
});

test("any quoted title is found at its line", () => {
  const title = fc.string({ minLength: 1 }).filter((text) => text.trim() !== "");
  const property = fc.property(title, fc.nat(5), (text, blank) => {
    const source = `${"\n".repeat(blank)}test_expect_success ${shellQuote(text)} '\n\ttrue\n'\n`;
    expect(readTests(source).locate(text, 1)).toBe(blank + 1);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test("a damaged script gives one of its lines or none", () => {
  const place = fc.nat(SOURCE.length);
  const property = fc.property(place, place, (from, to) => {
    const source = SOURCE.slice(0, from) + SOURCE.slice(to);
    const line = readTests(source).locate("twice", 1);
    if (line !== null) expect(source.split("\n")[line - 1]).toMatch(/test|check|expect/);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
