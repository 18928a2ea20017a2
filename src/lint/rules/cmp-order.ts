import type { Rule } from "../review/types.js";
import { callsOf } from "../shell/tree.js";

export const cmpOrder: Rule = {
  name: "cmp-order",
  *check({ script }) {
    for (const site of callsOf(script, "test_cmp")) {
      const [first, second, extra] = site.args;
      if (first?.value !== "actual" || !second || !/^expect(ed)?$/.test(second.value) || extra) continue;
      yield {
        site,
        message:
          "With the expected file first, the diff of a failure shows what went missing as `-` and what appeared as `+`.",
        edit: { pos: first.pos, end: second.end, text: `${second.text} ${first.text}` },
      };
    }
  },
};
