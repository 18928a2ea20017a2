import type { Call } from "../../shell/types.js";
import { surroundings, unwrap, wordsOf } from "../review/commands.js";
import type { ProjectTraits, Rule } from "../review/types.js";

function debuggingAid(call: Call, { programs }: ProjectTraits): string | undefined {
  const words = wordsOf(call);
  const [command, ...args] = unwrap(words);
  if (command?.value === "test_pause") return "test_pause";
  if (command?.value === "debug" && args.some(({ text }) => programs.includes(text))) return "debug";
  const settings = [
    ...call.node.prefix,
    ...(/^(env|test_\w+|export)$/.test(call.name) ? call.node.args : []),
  ];
  return settings.some((word) => "text" in word && /^GIT_DEBUGGER=./.test(word.text))
    ? "GIT_DEBUGGER"
    : undefined;
}

export const leftoverDebug: Rule = {
  name: "leftover-debug",
  *check(context) {
    const defined = new Set(
      context.script.scopes.filter(({ kind }) => kind === "function").map(({ name }) => name),
    );
    for (const site of context.script.calls) {
      const aid = debuggingAid(site, context.project);
      if (!aid || defined.has(aid)) continue;
      // A test of the aid itself says so in its title.
      const topic = aid === "test_pause" ? /test_pause/ : /\bdebug(ger)?\b|GIT_DEBUGGER/;
      if (surroundings(site.scope, context).some(({ name }) => topic.test(name))) continue;
      yield {
        site,
        message: `\`${aid}\` is for debugging by hand, and stops the run to wait for a person; remove it.`,
      };
    }
  },
};
