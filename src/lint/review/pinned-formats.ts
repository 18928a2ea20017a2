import { climb, sitesOf, textOf } from "../../shell/tree.js";
import type { Site } from "../../shell/types.js";
import { surroundings } from "./commands.js";
import type { RuleContext } from "./types.js";

/** Whether the top level or a setup test chooses a format, or skips the script without it. */
export function pinsScript({ script }: RuleContext, format: RegExp): boolean {
  const inSetup = script.scopes.some(({ kind, name, calls }) => {
    if (kind !== "top" && !(kind === "test" && /set.?up/i.test(name))) return false;
    return calls.some((call) => {
      if (call.name.startsWith("test_") && call.name !== "test_set_hash") return false;
      return format.test(textOf(call));
    });
  });
  return (
    inSetup ||
    sitesOf(script, "Statement").some(
      (site) => site.scope.kind === "top" && textOf(site).includes("skip_all=") && format.test(textOf(site)),
    )
  );
}

/** Whether the test, the function or a condition around a site speaks of a format. */
export function pinsSite(site: Site, context: RuleContext, format: RegExp): boolean {
  const scopes = surroundings(site.scope, context);
  if (scopes.some(({ text }) => format.test(text))) return true;
  return [site, ...scopes.flatMap(({ opener }) => opener ?? [])].some((inner) =>
    [...climb(inner)].some(({ parent }) => {
      if (parent.type === "If") return format.test(textOf(inner, parent.clause));
      if (parent.type === "For") return parent.wordlist?.some(({ text }) => format.test(text));
      return parent.type === "CaseItem" && parent.pattern.some(({ text }) => format.test(text));
    }),
  );
}
