import type { AndOr, Pipeline, Statement, SyntaxNode } from "unbash";
import { climb, is } from "./tree.js";
import type { Site } from "./types.js";

/** Whether a command, or the last one of a group, ends the test as a failure. */
function bailsOut(node: SyntaxNode | undefined): boolean {
  if (node?.type === "BraceGroup") return bailsOut(node.body.commands.at(-1)?.command);
  if (node?.type === "AndOr") return bailsOut(node.commands.at(-1));
  if (node?.type !== "Command") return false;
  return /^(return|exit|false)$/.test(node.name?.value ?? "") && node.args[0]?.text !== "0";
}

/** Whether the list goes another way, and does not just fail, when this member fails. */
function hasAlternative({ commands, operators }: AndOr, member: SyntaxNode): boolean {
  const or = operators.indexOf("||", (commands as readonly SyntaxNode[]).indexOf(member));
  return or >= 0 && !bailsOut(commands[or + 1]);
}

/** Whether its status chooses what runs next: in the head of `if` or `while`, or before `||`. */
export function isCondition(site: Site): boolean {
  for (const { child, parent } of climb(site)) {
    if ("clause" in parent && parent.clause === child) return true;
    if (parent.type === "AndOr" && hasAlternative(parent, child)) return true;
  }
  return false;
}

export function isNegated(node: SyntaxNode): node is Pipeline {
  return node.type === "Pipeline" && node.prefixes.filter(({ type }) => type === "Negation").length === 1;
}

/** The `! command` of which this is the one command. */
export function negationOf({ parent }: Site): Site<Pipeline> | null {
  return is(parent, "Pipeline") && isNegated(parent.node) && parent.node.commands.length === 1
    ? parent
    : null;
}

/** The operators before and after a command in its `&&` and `||` list. */
export function neighbours({ node, parent }: Site): { before?: string; after?: string; next?: SyntaxNode } {
  if (!is(parent, "AndOr")) return {};
  const { commands, operators } = parent.node;
  const index = (commands as readonly SyntaxNode[]).indexOf(node);
  return { before: operators[index - 1], after: operators[index], next: commands[index + 1] };
}

/** Whether its failure is the failure of `limit`, or else of the whole scope. */
export function decides(site: Site, limit?: SyntaxNode): boolean {
  if (site.node === limit) return true;
  for (const { child, parent } of climb(site)) {
    if ("clause" in parent && parent.clause === child) return false;
    if (parent.type === "AndOr" && hasAlternative(parent, child)) return false;
    if (parent.type === "Statement" && parent.background) return false;
    if (parent.type === "Pipeline" && parent.commands.at(-1) !== child) return false;
    if (parent.type === "CompoundList" || parent.type === "Script") {
      if (parent.commands.at(-1) !== child) return false;
    }
    if (parent === limit) return true;
    if (isNegated(parent) || parent.type === "Word") return false;
  }
  return limit === undefined;
}

/** The statement that runs after this one. */
export function nextStatement({ node, parent }: Site<Statement>): Statement | undefined {
  if (!is(parent, "CompoundList") && !is(parent, "Script")) return undefined;
  return parent.node.commands[parent.node.commands.indexOf(node) + 1];
}
