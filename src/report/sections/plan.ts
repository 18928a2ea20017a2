import { type Block, type Detail, list, prose } from "../blocks.js";
import { brief } from "../escape-controls.js";
import type { Report } from "../types.js";
import { listed } from "../words.js";

export function plan(report: Report, detail: Detail): Block[] {
  const { tree, variants, profile, series, selection } = report;
  const facts = [
    tree === null ? "" : `The patched tree is ${brief(tree)}.`,
    variants.length === 0
      ? ""
      : `The variants, from the ${brief(profile)} profile: ${listed(variants.map((name) => brief(name)))}.`,
  ].filter(Boolean);
  const patches = series.patches.map(({ subject }) => subject);
  const scripts = selection.map(({ script, reason }) => `${brief(script)} (${reason})`);
  return [
    ...(facts.length > 0 ? [prose(facts.join(" "), detail)] : []),
    ...list(`The patches of "${brief(series.title)}":`, patches, detail),
    ...list("The scripts, in running order:", scripts, detail),
  ];
}
