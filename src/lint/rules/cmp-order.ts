import { posix } from "node:path";
import { callsOf } from "../../shell/tree.js";
import type { Word } from "../../shell/types.js";
import type { Rule } from "../review/types.js";

/** Whether a file's name is `actual` or `expect`, alone or with a label: `expect.sorted`, `diff_actual`. */
function sideOf({ value }: Word): string | undefined {
  const sides = posix.basename(value).match(/(?<![a-z])(actual|expect)(?=(ed)?(?![a-z]))/g);
  return sides?.length === 1 ? sides[0] : undefined;
}

export const cmpOrder: Rule = {
  name: "cmp-order",
  *check({ script }) {
    for (const site of callsOf(script, "test_cmp")) {
      const [first, second, extra] = site.args;
      if (!first || !second || extra || sideOf(first) !== "actual" || sideOf(second) !== "expect") continue;
      yield {
        site,
        message:
          "With the expected file first, the diff of a failure shows what went missing as `-` and what appeared as `+`.",
        edit: { pos: first.pos, end: second.end, text: `${second.text} ${first.text}` },
      };
    }
  },
};
