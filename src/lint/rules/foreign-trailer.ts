import type { MessageRule } from "../review/types.js";

export const foreignTrailer: MessageRule = {
  name: "foreign-trailer",
  *check({ trailers, style }) {
    const foreign = Object.entries(style.foreignTrailers);
    for (const { key, line } of trailers) {
      const instead = foreign.find(([name]) => name.toLowerCase() === key.toLowerCase())?.[1];
      const usual = key.charAt(0).toUpperCase() + key.slice(1).toLowerCase();
      if (instead)
        yield { excerpt: line, message: `This project does not use \`${key}:\` trailers. ${instead}` };
      else if (/-by$/i.test(key) && key !== usual) {
        const suggestion = usual + line.slice(key.length);
        yield { excerpt: line, message: "A trailer has one capital, its first letter.", suggestion };
      }
    }
  },
};
