import type { ExportsSpec } from "../config/profile-schema.js";
import { parseOuterScript } from "./parse.js";
import { callsOf, enclosing, textOf } from "./tree.js";

/** The variables that a shell file's `case` arms for `arm` export with a literal value. */
export function caseExports(source: string, { arm, names }: ExportsSpec): Record<string, string> {
  const wanted = new RegExp(names);
  const exported: Record<string, string> = {};
  for (const call of callsOf(parseOuterScript(source, { recover: true }), "export")) {
    const inArm = enclosing(call, "CaseItem")?.node.pattern.some(({ text }) => text === arm);
    // After `&&` or `||` it may not run.
    if (!inArm || enclosing(call, "Statement")?.node.pos !== call.node.pos) continue;
    const [, name, , value] = /^export (\w+)=(["']?)([^\s"'$`;]*)\2(?:\s|$)/.exec(textOf(call)) ?? [];
    if (name && value !== undefined && wanted.test(name)) exported[name] = value;
  }
  return exported;
}
