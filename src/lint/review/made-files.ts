import { is } from "../../shell/tree.js";
import type { Call, Site, Word } from "../../shell/types.js";
import { isLiteral } from "./commands.js";

/** The file that a `>` or `>>` writes. */
export function writtenBy(site: Site): Word | undefined {
  return is(site, "Redirect") && /^>>?$/.test(site.node.operator) ? site.node.target : undefined;
}

/** The names, where they are spelt out, of the files and directories that a command or a redirection makes. */
export function madeBy(site: Site): Word[] {
  const written = writtenBy(site);
  if (written) return [written].filter(isLiteral);
  if (!is(site, "Command")) return [];
  const { name, args } = site as Call;
  // The values of these options are no files.
  const operands = args.filter(
    ({ value }, at) => !value.startsWith("-") && !/^-\w*[mdt]$/.test(args[at - 1]?.value ?? ""),
  );
  if (/^(touch|mkdir|mkfifo)$/.test(name)) return operands.filter(isLiteral);
  return /^(cp|mv|ln)$/.test(name) ? operands.slice(1).slice(-1).filter(isLiteral) : [];
}
