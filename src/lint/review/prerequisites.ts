import { definesTest, TEST_COMMAND } from "../../shell/test-bodies.js";
import { callsOf, climb, enclosing, is, textOf } from "../../shell/tree.js";
import type { Call, Script, Site, Word } from "../../shell/types.js";
import type { RuleContext } from "./types.js";
import { definitionOf, ownVocabulary } from "./vocabulary.js";

const ASKER = "test_have_prereq";

/** The words in which a command names the prerequisites that it asks for. */
export function askedBy({ name, args }: Call): Word[] {
  if (name === ASKER) return args;
  return TEST_COMMAND.test(name) && args.length === 3 ? args.slice(0, 1) : [];
}

/** What bears on whether a script runs at all: the files that it sources, and what it asks before it may give up. */
function scriptConditions({ top: { calls } }: Script): string[] {
  const exits = calls.flatMap(
    (call) => (call.name === "test_done" && enclosing(call, "If", "Case", "AndOr")) || [],
  );
  const firstTest = calls.find(definesTest)?.node.pos ?? Infinity;
  const mayGiveUp = exits.some(({ node }) => node.pos < firstTest);
  const asked = calls.filter(
    ({ name, node }) => name === "." || (name === ASKER && mayGiveUp && node.pos < firstTest),
  );
  return [...exits, ...asked].map((site) => textOf(site));
}

/** The text of what decides, within its own scope, whether a site runs. */
function conditionsOn(site: Site): string[] {
  const asked = site.scope.kind === "top" ? [] : site.scope.calls.filter(({ name }) => name === ASKER);
  const around = [...climb(site)].flatMap(({ parent }) => {
    if (parent.type === "If") return [parent, ...parent.elif].map(({ clause }) => textOf(site, clause));
    if (parent.type === "AndOr" && site.scope.kind === "top") return textOf(site, parent.commands[0]);
    return parent.type === "Case" ? parent.word.text : [];
  });
  return [...asked.map((call) => textOf(call)), ...around];
}

/**
 * Whether a site runs only under a condition that one of the `patterns` finds, or under one whose meaning
 * cannot be told. Which way the condition goes is not asked: to name the platform is to have thought of it.
 */
export function isGuarded(site: Site, context: RuleContext, ...patterns: (string | undefined)[]): boolean {
  const { script, project } = context;
  const own = [...ownVocabulary(context).prerequisites].map((name) => `\\b${name}\\b`);
  const unclear = ["uname", `${ASKER} \\S*\\$`, ...own];
  const guard = new RegExp([...unclear, project.portability.unless, ...patterns].filter(Boolean).join("|"));
  const seen = new Set<Site>();
  const holds = (at: Site): boolean => {
    const { kind, name, opener } = at.scope;
    if (seen.has(at) || kind === "prerequisite" || conditionsOn(at).some((text) => guard.test(text)))
      return true;
    seen.add(at);
    if (kind === "function") return callsOf(script, name).every(holds);
    if (!is(opener, "Command")) return scriptConditions(script).some((text) => guard.test(text));
    const call = opener as Call;
    // A wrapper of the harness's commands may take prerequisites anywhere before the title, or have its own.
    const isWrapper = definesTest(call) && !TEST_COMMAND.test(call.name);
    const definition = isWrapper ? definitionOf(call.name, context) : "";
    if (definition === undefined || guard.test(definition)) return true;
    const asked = isWrapper ? call.args.slice(0, -2) : askedBy(call);
    return asked.some(({ text }) => guard.test(`${ASKER} ${text}`)) || holds(call);
  };
  return holds(site);
}

/** How to keep a site from running without a prerequisite. */
export function howToRequire({ scope }: Site, prerequisite: string): string {
  if (scope.kind === "top") return `Move it into a test with the prerequisite \`${prerequisite}\`.`;
  const whom = scope.kind === "function" ? `each test that calls \`${scope.name}\`` : "the test";
  return `Give ${whom} the prerequisite \`${prerequisite}\`.`;
}
