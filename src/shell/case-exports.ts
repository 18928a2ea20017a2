import type { ExportsSpec } from "../config/profile-schema.js";

/** The variables that a shell file's `case` arms for `arm` export with a literal value. */
export function caseExports(source: string, { arm, names }: ExportsSpec): Record<string, string> {
  const wanted = new RegExp(names);
  const exported: Record<string, string> = {};
  let inArm = false;
  for (const line of source.split("\n").map((text) => text.trim())) {
    if (line.endsWith(")") && line.slice(0, -1).split("|").includes(arm)) inArm = true;
    const [, name, , value] = /^export (\w+)=(["']?)([^\s"'$`;]*)\2(?:\s|;|$)/.exec(line) ?? [];
    if (inArm && name && value !== undefined && wanted.test(name)) exported[name] = value;
    if (line.endsWith(";;") || line === "esac") inArm = false;
  }
  return exported;
}
