import { closest, distance } from "fastest-levenshtein";
import { isLiteral } from "../review/commands.js";
import { askedBy } from "../review/prerequisites.js";
import type { Rule } from "../review/types.js";
import { ownVocabulary } from "../review/vocabulary.js";

/** The defined name that was likely meant: one with a few letters' difference, or a longer or shorter form. */
function nearestTo(name: string, known: readonly string[]): string | undefined {
  const upper = name.toUpperCase();
  const nearest = closest(upper, known);
  if (distance(upper, nearest) <= Math.max(1, name.length / 4)) return nearest;
  const kin = known.filter((one) => `_${one}_`.includes(`_${upper}_`));
  return kin.length === 1 ? kin[0] : undefined;
}

export const undefinedPrerequisite: Rule = {
  name: "undefined-prerequisite",
  *check(context) {
    const { script, project, sourced, library } = context;
    const own = ownVocabulary(context);
    // The scripts that source a library may define what it asks for, and so may a harness outside the tree.
    if (library || !sourced || project.harness.prerequisites.size === 0) return;
    if (own.computesPrerequisites || sourced.computesPrerequisites) return;
    const known = [own, sourced, project.harness].flatMap(({ prerequisites }) => [...prerequisites]);
    for (const site of script.calls) {
      for (const word of askedBy(site).filter((one) => isLiteral(one) && /^[\w!, ]+$/.test(one.value))) {
        for (const { 1: not, 2: name = "", index } of word.text.matchAll(/(!?)(\w+)/g)) {
          if (known.includes(name)) continue;
          const nearest = nearestTo(name, known);
          const pos = word.pos + index + (not ? 1 : 0);
          const effect = not
            ? `\`!${name}\` always holds`
            : `what needs it ${site.name === "test_have_prereq" ? "never runs" : "is always skipped"}`;
          const instead = nearest
            ? `The nearest name is \`${nearest}\`.`
            : "Define it, or source the library that does.";
          yield {
            site,
            at: pos,
            message: `Nothing defines the prerequisite \`${name}\` for this script, so ${effect}. ${instead}`,
            edit: nearest ? { pos, end: pos + name.length, text: nearest } : undefined,
          };
        }
      }
    }
  },
};
