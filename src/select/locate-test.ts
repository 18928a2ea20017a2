import { Lines } from "../shell/lines.js";
import { parseOuterScript } from "../shell/parse.js";
import { definesTest, embeddedCode, TEST_COMMAND } from "../shell/test-bodies.js";
import { runsOnce } from "../shell/tree.js";
import type { Call, Word, WordPart } from "../shell/types.js";
import { groupBy } from "../util/collections.js";
import { remember } from "../util/promises.js";

/** With less fixed text than this, a title such as "$1 $2" fits too much to be evidence. */
const MIN_FIXED = 4;
/** Bounds the work of one look-up in a stranger's script. */
const MAX_ALIKE = 500;

/** The fixed texts of a word, between which stand values that only running it would tell. */
type Template = string[];

function templateOf(word: Word): Template {
  const pieces = [""];
  const add = (part: WordPart): void => {
    if (part.type === "DoubleQuoted") part.parts.forEach(add);
    else if ("value" in part) pieces.push(`${pieces.pop()}${part.value}`);
    else pieces.push("");
  };
  if (!word.parts) return [word.value];
  word.parts.forEach(add);
  return pieces;
}

function titleOf({ name, args }: Call): Word | undefined {
  if (name === "test_begin_subtest") return args[0];
  // The body is last, and prerequisites come before the title.
  return TEST_COMMAND.test(name) ? args.at(-2) : undefined;
}

/** Harnesses and their readers differ in white space, and in whether `#` is escaped. */
function plain(text: string): string {
  return text.replaceAll("\\#", "#").replace(/\s+/g, " ");
}

/** The titles that a word without expansions can be printed as. TAP keeps only the first line of one. */
function exactForms([text = "", ...rest]: Template): Set<string> {
  const forms = rest.length > 0 ? [] : [text, text.split("\n", 1)[0] ?? ""];
  return new Set(forms.map((form) => plain(form).trim()));
}

function isDistinctive(template: Template): boolean {
  return template.length > 1 && template.join("").replace(/\s/g, "").length >= MIN_FIXED;
}

function fits([first = "", ...middle]: Template, title: string): boolean {
  const last = middle.pop() ?? "";
  if (!title.startsWith(first)) return false;
  let at = first.length;
  for (const piece of middle) {
    at = title.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return title.slice(at).endsWith(last);
}

/** A command that defines a test, as it is written. */
export interface TestSource {
  line: number;
  lastLine: number;
  /** With its quotes and variables. */
  title: string;
  /** The part of the title that no variable gives. */
  fixedTitle: string;
  body: string;
  /** It surely defines a test, and enough of the title is fixed to know that test's result. */
  isRecognisable: boolean;
}

interface Definition {
  line: number;
  once: boolean;
  exact: boolean;
  /** The fixed texts of a title with variables. */
  template?: Template;
}

/** Gives the line at which a test is defined, or null when unsure. `occurrence` counts from 1. */
export type Locator = (title: string, occurrence: number) => number | null;

function choose(tests: readonly Definition[], calls: readonly number[], occurrence: number): number | null {
  const exact = tests.filter((test) => test.exact);
  const upToIt = tests.slice(0, occurrence);
  if (upToIt.length === occurrence && upToIt.every((test) => test.exact && test.once)) {
    return upToIt.at(-1)?.line ?? null;
  }
  if (exact.length === 1 && occurrence === 1) return exact[0]?.line ?? null;
  const [only] = tests;
  if (only) return tests.length === 1 && (occurrence === 1 || !only.once) ? only.line : null;
  return calls.length === 1 && occurrence === 1 ? (calls[0] ?? null) : null;
}

/** Whether these are several tests, each run once, whose titles differ at most in their variables. */
function areWrittenAlike([first, ...others]: readonly Definition[]): boolean {
  const isAlike = ({ once, template }: Definition): boolean =>
    once && template !== undefined && template.join("\0") === first?.template?.join("\0");
  return first !== undefined && others.length > 0 && [first, ...others].every(isAlike);
}

function sourceOf(call: Call, title: Word, lines: Lines): TestSource {
  const rest = call.args.slice(call.args.indexOf(title) + 1).map(({ text }) => text);
  const template = templateOf(title);
  return {
    line: lines.at(call.node.pos),
    lastLine: lines.at(call.node.end - 1),
    title: title.text,
    fixedTitle: template.join(" "),
    body: embeddedCode(call)?.code.text ?? rest.join(" "),
    isRecognisable: titleOf(call) !== undefined && (template.length === 1 || isDistinctive(template)),
  };
}

export interface ScriptTests {
  /** In the order of their lines. */
  tests: TestSource[];
  locate: Locator;
  /** The lines of all the tests of one run, whose order can tell more than a title. */
  locateRun(cases: readonly { title: string; occurrence: number }[]): (number | null)[];
}

/** Reads a script once, for any number of look-ups. */
export function readTests(source: string): ScriptTests {
  const lines = new Lines(source);
  const sources: TestSource[] = [];
  const byTitle = new Map<string, Definition[]>();
  const templated: (Definition & { template: Template })[] = [];
  /** A function of the script's own may define a test, with the title among its arguments. */
  const calls = new Map<string, number[]>();
  for (const call of parseOuterScript(source).calls) {
    const [word, line, once] = [titleOf(call), lines.at(call.node.pos), runsOnce(call)];
    if (word) {
      sources.push(sourceOf(call, word, lines));
      const template = templateOf(word);
      for (const form of exactForms(template))
        remember(byTitle, form, () => []).push({ line, once, exact: true });
      if (!isDistinctive(template)) continue;
      templated.push({ line, once, exact: false, template: template.map((piece) => plain(piece).trim()) });
    } else if (once && /test|check|expect/.test(call.name)) {
      const title = definesTest(call) ? call.args.at(-2) : call.args[0];
      if (title) sources.push(sourceOf(call, title, lines));
      const forms = call.args.slice(0, 2).flatMap((argument) => [...exactForms(templateOf(argument))]);
      for (const form of new Set(forms)) remember(calls, form, () => []).push(line);
    }
  }
  const fitting = (title: string): Definition[] | null => {
    const wanted = plain(title).trim();
    const exact = byTitle.get(wanted) ?? [];
    if (wanted === "" || exact.length > MAX_ALIKE || templated.length > MAX_ALIKE) return null;
    const tests = [...exact, ...templated.filter(({ template }) => fits(template, wanted))];
    return tests.sort((a, b) => a.line - b.line);
  };
  const among = (tests: Definition[] | null, title: string, occurrence: number): number | null =>
    tests && choose(tests, calls.get(plain(title).trim()) ?? [], occurrence);
  const locateRun: ScriptTests["locateRun"] = (cases) => {
    const results = cases.map(({ title, occurrence }) => {
      const tests = fitting(title);
      return { alike: tests && areWrittenAlike(tests) ? tests : [], line: among(tests, title, occurrence) };
    });
    for (const group of groupBy(results, ({ alike }) => String(alike[0]?.line)).values()) {
      const [{ alike }] = group;
      if (alike.length !== group.length) continue;
      for (const [index, result] of group.entries()) result.line = alike[index]?.line ?? null;
    }
    return results.map(({ line }) => line);
  };
  return {
    tests: sources,
    locate: (title, occurrence) => among(fitting(title), title, occurrence),
    locateRun,
  };
}
