import { type Rule, replacing } from "../review/types.js";

export const unquotedTilde: Rule = {
  name: "unquoted-tilde",
  *check({ script }) {
    for (const site of script.calls) {
      // With a slash, or a user's name, a home directory is meant.
      for (const word of site.args.filter(({ text }) => /^~\$(?!\{?(_\}|USER|LOGNAME))[\w{}]+$/.test(text))) {
        yield {
          site,
          at: word.pos,
          message:
            "Some shells take an unquoted `~` and what follows for a user's home directory. Quote the word.",
          edit: site.region.expanded ? undefined : replacing(word, `"${word.text}"`),
        };
      }
    }
  },
};
