import { definesTest } from "../../shell/test-bodies.js";
import { callsOf, is } from "../../shell/tree.js";
import type { Call, Site } from "../../shell/types.js";
import type { Rule, RuleContext, RuleMatch } from "../review/types.js";

function isUnconditional({ parent }: Call): boolean {
  return is(parent, "Statement") && parent.parent?.parent === null;
}

function* unreachedTests({ script, isAdded }: RuleContext): Generator<RuleMatch> {
  const { calls } = script.top;
  const end = calls.findIndex((call) => call.name === "test_done" && isUnconditional(call));
  const done = calls[end];
  if (!done || calls[end - 1]?.node.prefix.some((word) => "name" in word && word.name === "skip_all")) return;
  const tests = calls.slice(end).filter(definesTest);
  const site = tests.find(isAdded);
  if (site)
    yield {
      site,
      message: "`test_done` above ends the script, so this test never runs; move it before that line.",
    };
  else if (tests.length > 0)
    yield { site: done, message: "`test_done` ends the script, so the tests below it never run." };
}

function* missingParts({ script }: RuleContext, site: Site): Generator<RuleMatch> {
  const sourced = callsOf(script, ".", "source");
  // A script that is a few settings and another script leaves the rest to that one.
  const delegates =
    sourced.length > 0 && !script.calls.some(definesTest) && sourced.at(-1) === script.top.calls.at(-1);
  if (delegates) return;
  const endsInLibrary = sourced.length > 1 && sourced.at(-1) === script.top.calls.at(-1);
  const missing = [
    !/\btest_description=/.test(script.source) && "set `test_description`",
    sourced.length === 0 && "source the test library",
    callsOf(script, "test_done").length === 0 && !endsInLibrary && "end with `test_done`",
  ].filter(Boolean);
  if (missing.length === 0) return;
  yield {
    site,
    at: 0,
    blame: "file",
    message: `For the harness to run it, a new script has to ${missing.join(" and ")}.`,
  };
}

export const scriptSkeleton: Rule = {
  name: "script-skeleton",
  *check(context) {
    const [root] = context.script.sites;
    if (context.library || !root) return;
    if (context.created) yield* missingParts(context, root);
    yield* unreachedTests(context);
  },
};
