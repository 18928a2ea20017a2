import type { Redirect, Redirection, SyntaxNode } from "unbash";
import type { Call, Script, Site } from "./types.js";

type NodeOf<Type> = Extract<SyntaxNode, { type: Type }>;

export function is<Type extends SyntaxNode["type"]>(
  site: Site | null | undefined,
  type: Type,
): site is Site<NodeOf<Type>> {
  return site?.node.type === type;
}

export function sitesOf<Type extends SyntaxNode["type"]>(script: Script, type: Type): Site<NodeOf<Type>>[] {
  return script.sites.filter((site) => is(site, type));
}

export function callsOf(script: Script, ...names: string[]): Call[] {
  return names.flatMap((name) => script.callsOf.get(name) ?? []);
}

/** Each step from a site up to the root of its scope. */
export function* climb(site: Site): Generator<{ child: SyntaxNode; parent: SyntaxNode }> {
  for (let at = site; at.parent; at = at.parent) yield { child: at.node, parent: at.parent.node };
}

/** The nearest node of one of these types above a site, within its scope. */
export function enclosing<Type extends SyntaxNode["type"]>(
  site: Site,
  ...types: Type[]
): Site<NodeOf<Type>> | null {
  let at = site.parent;
  while (at && !types.includes(at.node.type as Type)) at = at.parent;
  return at as Site<NodeOf<Type>> | null;
}

/** In a function, loop or branch, a command may run any number of times. */
export function runsOnce(site: Site): boolean {
  return (
    site.scope.kind === "top" && !enclosing(site, "For", "ArithmeticFor", "While", "If", "Case", "Select")
  );
}

/** The commands of a site's scope that lie within `node`. */
export function callsIn(site: Site, node: SyntaxNode = site.node): Call[] {
  return site.scope.calls.filter((call) => call.node.pos >= node.pos && call.node.end <= node.end);
}

export function textOf({ region, node: own }: Site, node: SyntaxNode = own): string {
  return region.text.slice(node.pos, node.end);
}

/** The file that a descriptor is written to, as far as these redirections tell. */
export function outputFile(redirects: readonly Redirection[], descriptor: 1 | 2): Redirect | undefined {
  const files = new Map<number, Redirect | undefined>();
  for (const redirect of redirects) {
    if (redirect.type !== "Redirect" || !redirect.operator.startsWith(">")) continue;
    const from = redirect.descriptor?.type === "FileDescriptor" ? redirect.descriptor.value : 1;
    files.set(from, redirect.operator === ">&" ? files.get(Number(redirect.target?.value)) : redirect);
  }
  return files.get(descriptor);
}
