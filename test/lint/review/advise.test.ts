import { readFileSync } from "node:fs";
import fc from "fast-check";
import { expect, test } from "vitest";
import { RULE_SETS } from "../../../src/config/review-schema.js";
import { MESSAGE_RULES, SCRIPT_RULES } from "../../../src/lint/rules/index.js";
import { parseScript, Unparsable } from "../../../src/shell/parse.js";
import { attempt } from "../../../src/util/watchdog.js";
import { adviceOn, body, helper } from "../../support/review.js";

const QUOTINGS: Record<string, (code: string) => string> = {
  single: (code) => `'\n${code.replaceAll("'", "'\\''")}\n'`,
  double: (code) => `"\n${code.replace(/[$`"\\]/g, "\\$&")}\n"`,
  "here-document": (code) => `- <<\\EOT\n${code}\nEOT`,
  "indented here-document": (code) => `- <<-'EOT'\n${code.replace(/^/gm, "\t")}\n\tEOT`,
  "expanding here-document": (code) => `- <<EOT\n${code.replace(/[$`\\]/g, "\\$&")}\nEOT`,
};
const FILLERS = [
  "true &&",
  "echo 'a b' \"$c\" &&",
  "echo a \\\nb &&",
  "cat <<X &&\n! git data\nX",
  "# é 🐟 '",
  "",
];

test.each(Object.entries(QUOTINGS))("line numbers are true in a %s body", (_, quote) => {
  const property = fc.property(
    fc.array(fc.constantFrom(...FILLERS)),
    fc.constantFrom("", "PERL,!MINGW "),
    (above, needs) => {
      const source = `test_expect_success ${needs}'a\ntitle' ${quote([...above, "! git show"].join("\n"))}\n`;
      const line = source.split("\n").findIndex((text) => text.includes("git show")) + 1;
      const found = adviceOn(source).map((advice) => [advice.line, advice.suggestion?.trim()]);
      expect(found).toEqual([[line, "test_must_fail git show"]]);
    },
  );
  fc.assert(property, { seed: 1, numRuns: 40 });
});

test("a rewrite keeps the quoting of the body, or is not offered", () => {
  const suggestion = (source: string) => adviceOn(source).map((advice) => advice.suggestion);
  expect(suggestion(body(`test -f '"$a"' && true`))).toEqual([`test_path_is_file '"$a"' && true`]);
  expect(suggestion(body(`test $(wc -l <f) = '"$n"'`))).toEqual([undefined]);
  expect(suggestion('test_expect_success a "\ntest \\$(wc -l <f) = 3\n"')).toEqual([undefined]);
});

test("a broken body makes the script unparsable, unless the outer shell fills it in", () => {
  expect(() => parseScript(body("if true; then"))).toThrow(Unparsable);
  const source = `test_expect_success a "$open true; fi"\n${body("! git show")}`;
  expect(parseScript(source).skipped).toHaveLength(1);
  expect(adviceOn(source)).toHaveLength(1);
});

const TOKENS = [
  ..."git test [ ] ! | && || ; ( ) { } $( ` \" ' \\ <<EOF EOF 2>err >expect -f = : cd rm -rf unset wc -l <f".split(
    " ",
  ),
  ..."if then fi for do done case in esac f() function test_must_fail test_cmp test_done test_when_finished".split(
    " ",
  ),
  ...["\n", "test_expect_success a '", "test_expect_success a - <<-EOF\n", "__proto__", "constructor"],
];

test("any text is either reviewed or found unparsable", () => {
  const text = fc.array(fc.constantFrom(...TOKENS), { maxLength: 12 }).map((tokens) => tokens.join(" "));
  const wrap = fc.constantFrom<(code: string) => string>((code) => code, body, helper);
  const property = fc.property(text, wrap, (code, wrapped) => {
    const source = wrapped(code);
    try {
      for (const { line, excerpt } of adviceOn(source, { created: true })) {
        expect(source.split("\n")[(line ?? 0) - 1]).toBe(excerpt);
      }
    } catch (error) {
      if (!(error instanceof Unparsable)) throw error;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
});

test.each(["( ", "$(", "{ ", "f () { ", "if ", '"${a:-'])(
  "nesting %j without end is unparsable",
  (opener) => {
    expect(() => parseScript(opener.repeat(2000))).toThrow(Unparsable);
  },
);

test("work that overruns or throws gives no result", () => {
  expect(attempt(() => "done", 60_000)).toBe("done");
  expect(attempt(() => /(a+)+b/.test("a".repeat(99)), 20)).toBeNull();
  expect(attempt(() => parseScript("if"), 60_000)).toBeNull();
});

test("the schema, the rules and the manual have the same names", () => {
  const names = Object.keys(RULE_SETS);
  const listed = [...SCRIPT_RULES, ...MESSAGE_RULES].map(({ name }) => name);
  expect([...listed, "missing-sign-off", "spelling"].sort()).toEqual(names.toSorted());
  const manual = readFileSync("docs/review-rules.md", "utf8");
  expect(Array.from(manual.matchAll(/^\| `([a-z-]+)`/gm), ([, name]) => name)).toEqual(names);
});
