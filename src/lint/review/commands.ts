import { decides, isCondition, negationOf, neighbours } from "../../shell/exit-status.js";
import { callsOf, enclosing, textOf } from "../../shell/tree.js";
import type { Call, Scope, Site, Word } from "../../shell/types.js";
import type { ProjectTraits, RuleContext } from "./types.js";

/** Commands that run their arguments, and pass on what became of them. */
const WRAPPERS = /^(env|test_env|nongit|command|verbose|test_must_fail|test_might_fail|test_expect_code)$/;

export function wordsOf({ node, args }: Call): Word[] {
  return node.name ? [node.name, ...args] : [];
}

/** The words from the command that really runs: `git x` of `test_must_fail env A=b git x`. */
export function unwrap(words: readonly Word[]): Word[] {
  if (!WRAPPERS.test(words[0]?.value ?? "")) return [...words];
  const start = words.findIndex(({ value }) => !WRAPPERS.test(value) && !/^(\w+=|\d+$)/.test(value));
  return start < 0 ? [] : words.slice(start);
}

/** The program under test that a command runs, if it runs one. */
export function programOf(call: Call, { programs }: ProjectTraits): string | undefined {
  const name = unwrap(wordsOf(call))[0]?.value;
  return programs.find((program) => program === name);
}

/** The first argument that is no option, past those of `git -C dir -c key=value`. */
export function subcommandOf(call: Call): string {
  const values = unwrap(wordsOf(call)).map(({ value }) => value);
  const isOperand = (value: string, index: number): boolean =>
    index > 0 && !value.startsWith("-") && !/^(-[cC]|--git-dir|--work-tree)$/.test(values[index - 1] ?? "");
  return values.find(isOperand) ?? "";
}

/** The operands of `test` or `[`; null for any other command. */
export function testOperands(call: Call): Word[] | null {
  if (call.name === "verbose" && call.args[0]?.value === "test") return call.args.slice(1);
  if (call.name === "[") return call.args.slice(0, -1);
  return call.name === "test" ? call.args : null;
}

/**
 * Whether code runs as part of a test: a body, or a function that one calls, through a call that
 * `accepts`. A library's function that nothing there calls is taken to be for tests.
 */
function reachedFromTest(scope: Scope, context: RuleContext, accepts: (call: Call) => boolean): boolean {
  const reached = new Set([scope]);
  for (const { kind, name } of reached) {
    if (kind === "test") return true;
    if (kind !== "function") continue;
    const callers = callsOf(context.script, name);
    if (callers.length === 0) return true;
    for (const caller of callers) if (accepts(caller)) reached.add(caller.scope);
  }
  return false;
}

/** Whether it runs within a test, and not only for a prerequisite, a clean-up or the top level. */
export function inTest({ scope }: Site, context: RuleContext): boolean {
  return reachedFromTest(scope, context, () => true);
}

/** Whether the test fails when it does. A function that is ever used as a condition asserts nothing. */
export function isAssertion(site: Site, context: RuleContext): boolean {
  const { before } = neighbours(site);
  if (before === "||" || !decides(site)) return false;
  if (site.scope.kind !== "function") return site.scope.kind === "test";
  const callers = callsOf(context.script, site.scope.name);
  if (callers.some((call) => isCondition(call) || negationOf(call))) return false;
  // With no caller in sight, only its other commands tell an assertion from a predicate.
  if (callers.length === 0) return site.scope.calls.some(({ name }) => name.startsWith("test_"));
  return reachedFromTest(site.scope, context, (call) => decides(call));
}

/**
 * Whether the command next to `call` asserts that the path is there. Then "it is no directory" means
 * that it is something else, and not that it is missing.
 */
export function isSaidToExist(call: Call, path: Word): boolean {
  const { calls } = call.scope;
  const index = calls.indexOf(call);
  return [calls[index - 1], calls[index + 1]].some((other) => {
    if (!other || negationOf(other) || other.args.at(other.name === "[" ? -2 : -1)?.text !== path.text)
      return false;
    return /^test_path_(exists|is_(?!missing))/.test(other.name) || testOperands(other)?.length === 2;
  });
}

/** A scope, those around it, and for a function those that call it. */
export function surroundings(scope: Scope, { script }: RuleContext): Scope[] {
  const found = new Set([scope]);
  for (const { kind, name, opener } of found) {
    if (opener) found.add(opener.scope);
    if (kind === "function") for (const caller of callsOf(script, name)) found.add(caller.scope);
  }
  return [...found].filter(({ kind }) => kind !== "top");
}

/** The command that really runs, for a profile's patterns: a space parts two words, and none is within one. */
export function commandLine(call: Call): string {
  return unwrap(wordsOf(call))
    .map(({ value }) => value.replace(/\s/g, "_"))
    .join(" ");
}

/** Whether the word is the same whenever it is read: nothing is substituted in it, and it is no glob. */
export function isLiteral({ parts = [] }: Word): boolean {
  return parts
    .flatMap((part) => (part.type === "DoubleQuoted" ? [...part.parts] : [part]))
    .every(({ type }) => type === "Literal" || type === "SingleQuoted");
}

/** The `cd` commands of its scope that are in force at a site. Equal results mean the same directory. */
export function directoryOf(site: Site): string {
  const { pos } = site.node;
  return site.scope.calls
    .filter((call) => call.name === "cd" && call.node.pos < pos)
    .filter((call) => pos < (enclosing(call, "Subshell", "CommandExpansion")?.node.end ?? Infinity))
    .map((call) => textOf(call))
    .join("\n");
}
