import { count } from "../../report/words.js";
import type { MessageRule } from "../review/types.js";

/** Whether it reads as running text, which can be wrapped, and not as an address, a table or pasted output. */
function isWrappable(line: string): boolean {
  const words = line.split(" ");
  const plain = words.filter((word) => /^[("']?\p{L}[\p{Ll}'-]*[)"',.;:?!]*$/u.test(word));
  return plain.length > (words.length * 2) / 3 && words.length > 6 && !/:\/\/|\t| {3}|^\S+:( |\d)/.test(line);
}

export const longLine: MessageRule = {
  name: "long-line",
  *check({ prose, style: { lineWidth } }) {
    const [first, ...more] = prose.filter((line) => [...line].length > lineWidth && isWrappable(line));
    if (!first) return;
    const others = more.length > 0 ? ` The same goes for ${count(more.length, "more line")}.` : "";
    yield {
      excerpt: first,
      message: `This line of the message has ${[...first].length} characters. Wrap the text well before column ${lineWidth}, so that it fits when it is quoted.${others}`,
    };
  },
};
