import { callsIn, textOf } from "../../shell/tree.js";
import type { Call, Word } from "../../shell/types.js";
import { isAssertion, testOperands } from "../review/commands.js";
import { type Rule, replacing } from "../review/types.js";

const COMPARISON = /^(!?=|-(eq|ne|[lg][te]))$/;

/** What a comparison becomes when its sides change places: `-lt` for `-gt`. */
function mirrored(operator: string): string {
  return operator.replace(/[lg]/, (letter) => (letter === "l" ? "g" : "l"));
}

/** For an operand that is `$(... wc -l)`: the file that it counts, if it is as simple as that. */
function counted(test: Call, operand: Word): { file?: string } | null {
  if (!/^"?(\$\(|`)/.test(operand.text) || operand.text.startsWith("$((")) return null;
  const [first, ...rest] = callsIn(test, operand);
  const last = rest.at(-1) ?? first;
  if (!first || last?.name !== "wc" || last.args.length !== 1 || last.args[0]?.value !== "-l") return null;
  const [input] = last.node.redirects;
  if (first === last) return input?.type === "Redirect" ? { file: input.target?.text } : {};
  return { file: rest.length === 1 ? /^cat ([^\s*<-][^\s*]*)$/.exec(textOf(first))?.[1] : undefined };
}

export const silentCount: Rule = {
  name: "silent-count",
  yieldsTo: "git-in-pipe",
  *check(context) {
    if (!context.project.helpers.has("test_line_count")) return;
    for (const site of context.script.calls) {
      const [left, operator, right, extra] = testOperands(site) ?? [];
      if (!left || !operator || !right || extra || !COMPARISON.test(operator.value)) continue;
      const onLeft = counted(site, left);
      const count = onLeft ?? counted(site, right);
      if (!count || !isAssertion(site, context)) continue;
      const comparison = onLeft
        ? `${operator.value} ${right.text}`
        : `${mirrored(operator.value)} ${left.text}`;
      yield {
        site,
        message:
          "When the count is wrong this fails without a word; `test_line_count` on a file shows the lines that it found.",
        edit: count.file ? replacing(site.node, `test_line_count ${comparison} ${count.file}`) : undefined,
      };
    }
  },
};
