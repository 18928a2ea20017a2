import { isCondition, negationOf } from "../../shell/exit-status.js";
import type { Call, Word } from "../../shell/types.js";
import { isLiteral, testOperands } from "../review/commands.js";
import { writtenBy } from "../review/made-files.js";
import { type Rule, type RuleContext, replacing } from "../review/types.js";

function comparedBy(call: Call, { project }: RuleContext): Word[] {
  if (project.comparisons.includes(call.name)) {
    const operands = call.args.filter(({ value }) => !/^-./.test(value));
    return operands.length === 2 ? operands : [];
  }
  const [left, operator, right, extra] = testOperands(call) ?? [];
  // `test 1 = 1` is a way to say `true`.
  return left && right && !extra && /^(=|-eq)$/.test(operator?.value ?? "") && !isLiteral(left)
    ? [left, right]
    : [];
}

/** A command may print something else the second time, and what the outer shell fills in is not known. */
function isSame(left: Word, right: Word): boolean {
  const isSteady = ({ text }: Word): boolean => !/\$\(|`|\$\{_\}|RANDOM/.test(text);
  const bare = ({ value }: Word): string => value.replace(/^\.\//, "");
  return isSteady(left) && isLiteral(left) === isLiteral(right) && bare(left) === bare(right);
}

/** The one other file that the test has written since it last compared anything. */
function likelyOther(call: Call, file: Word, context: RuleContext): Word | undefined {
  const earlier = context.script.sites.filter(
    ({ scope, node }) => scope === call.scope && node.pos < call.node.pos,
  );
  const since = earlier.findLastIndex((site) => context.project.comparisons.includes((site as Call).name));
  const others = earlier
    .slice(since + 1)
    .flatMap((site) => writtenBy(site) ?? [])
    .filter(({ value }) => value !== file.value);
  const isExpected = ({ value }: Word): boolean => value.includes(context.project.expectation);
  const [other, another] = others.filter((one) => isExpected(one) !== isExpected(file));
  return another ? undefined : other;
}

export const selfComparison: Rule = {
  name: "self-comparison",
  *check(context) {
    for (const site of context.script.calls) {
      const [left, right] = comparedBy(site, context);
      if (!left || !right || !isSame(left, right) || negationOf(site) || isCondition(site)) continue;
      const other = testOperands(site) ? undefined : likelyOther(site, left, context);
      yield {
        site,
        message: `This compares \`${left.value}\` with itself, so it cannot find a difference. Compare what is expected with what came out.`,
        edit:
          other && replacing(other.value.includes(context.project.expectation) ? left : right, other.text),
      };
    }
  },
};
