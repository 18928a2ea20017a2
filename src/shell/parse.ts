import { forEachChild, parse, type SyntaxNode } from "unbash";
import { embeddedCode } from "./embedded.js";
import { fileRegion } from "./region.js";
import type { Call, Region, Scope, Script, Site } from "./types.js";

const MAX_DEPTH = 200;
const MAX_NODES = 500_000;

/** The text is no shell script, or is beyond the limits. `offset` is a place in the file. */
export class Unparsable extends Error {
  constructor(
    message: string,
    readonly offset: number,
  ) {
    super(message);
  }
}

type Place = Omit<Site, "node">;

class Walker {
  readonly script: Script;

  constructor(source: string) {
    const top: Scope = { kind: "top", name: "", opener: null, text: source, calls: [] };
    this.script = { source, sites: [], calls: [], top, scopes: [top], callsOf: new Map(), skipped: [] };
  }

  visit(node: SyntaxNode, place: Place, depth: number): void {
    const { region } = place;
    if (depth > MAX_DEPTH || this.script.sites.length > MAX_NODES) {
      throw new Unparsable("too deep or too long", region.offset(node.pos));
    }
    if (node.type === "Script") {
      // Backticks with escapes in them count positions in a text of their own.
      if (node.source !== undefined) return;
      const [error] = node.errors ?? [];
      if (error) throw new Unparsable(error.message, region.offset(error.pos));
    }
    const site = this.record({ node, parent: place.parent, region, scope: place.scope });
    if (node.type === "HereDoc") return;
    if (node.type === "Function") {
      const scope = this.open("function", node.name.value, site, region.text.slice(node.pos, node.end));
      this.visit(node.body, { parent: null, region, scope }, depth + 1);
      return;
    }
    const below = { parent: site, region, scope: place.scope };
    forEachChild(node, (child) => this.visit(child, below, depth + 1));
    if (node.type === "Command") this.enter(site as Call, depth);
  }

  private record(site: Site): Site {
    const { node, scope } = site;
    this.script.sites.push(site);
    if (node.type !== "Command") return site;
    const args = node.args.filter((arg) => arg.type === "Word");
    const call: Call = Object.assign(site, { node, name: node.name?.value ?? "", args });
    this.script.calls.push(call);
    scope.calls.push(call);
    const namesakes = this.script.callsOf.get(call.name);
    if (namesakes) namesakes.push(call);
    else this.script.callsOf.set(call.name, [call]);
    return call;
  }

  private open(kind: Scope["kind"], name: string, opener: Site, text: string): Scope {
    const scope = { kind, name, opener, text, calls: [] };
    this.script.scopes.push(scope);
    return scope;
  }

  private enter(call: Call, depth: number): void {
    const embedded = embeddedCode(call);
    if (!embedded) return;
    const { kind, name, code } = embedded;
    const root = parse(code.text);
    if (root.errors?.length && (code.dynamic || kind !== "test")) {
      if (kind === "test") this.script.skipped.push(code.offset(0));
      return;
    }
    const heading = call.args.slice(0, -1).map(({ text }) => text);
    const scope = this.open(kind, name, call, [...heading, code.text].join(" "));
    this.visit(root, { parent: null, region: code, scope }, depth + 1);
  }
}

/** Parses a script, and the bodies of its tests, prerequisites and clean-ups. Throws `Unparsable`. */
export function parseScript(source: string): Script {
  const walker = new Walker(source);
  const region: Region = fileRegion(source);
  walker.visit(parse(source), { parent: null, region, scope: walker.script.top }, 0);
  return walker.script;
}
