import { forEachChild, parse, type SyntaxNode } from "unbash";
import { remember } from "../util/promises.js";
import { embeddedCode } from "./test-bodies.js";
import type { Call, Scope, Script, Site } from "./types.js";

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

class Walker {
  readonly script: Script;

  /** Without `nested` it stays out of words, and so out of substitutions and the bodies of tests. */
  constructor(
    source: string,
    private readonly nested: boolean,
  ) {
    const top: Scope = { kind: "top", name: "", opener: null, text: source, calls: [] };
    this.script = { source, sites: [], calls: [], top, scopes: [top], callsOf: new Map(), skipped: [] };
  }

  walk(root: SyntaxNode): Script {
    const region = { text: this.script.source, offset: (at: number) => at, expanded: false };
    this.visit(root, { parent: null, region, scope: this.script.top }, 0);
    return this.script;
  }

  private visit(node: SyntaxNode, { parent, region, scope }: Omit<Site, "node">, depth: number): void {
    if (!this.nested) {
      if (node.type === "Word") return;
    } else if (depth > MAX_DEPTH || this.script.sites.length > MAX_NODES) {
      throw new Unparsable("too deep or too long", region.offset(node.pos));
    } else if (node.type === "Script") {
      // Backticks with escapes in them count positions in a text of their own.
      if (node.source !== undefined) return;
      const [error] = node.errors ?? [];
      if (error) throw new Unparsable(error.message, region.offset(error.pos));
    }
    const site = this.record({ node, parent, region, scope });
    if (node.type === "HereDoc") return;
    if (node.type === "Function") {
      const inner = this.open("function", node.name.value, site, region.text.slice(node.pos, node.end));
      this.visit(node.body, { parent: null, region, scope: inner }, depth + 1);
      return;
    }
    const below = { parent: site, region, scope };
    forEachChild(node, (child) => this.visit(child, below, depth + 1));
    if (this.nested && node.type === "Command") this.enter(site as Call, depth);
  }

  private record(site: Site): Site {
    const { node, scope } = site;
    this.script.sites.push(site);
    if (node.type !== "Command") return site;
    const args = node.args.filter((arg) => arg.type === "Word");
    const call: Call = Object.assign(site, { node, name: node.name?.value ?? "", args });
    this.script.calls.push(call);
    scope.calls.push(call);
    remember(this.script.callsOf, call.name, () => []).push(call);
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
  return new Walker(source, true).walk(parse(source));
}

/**
 * Parses a script without looking into its words, which is several times quicker. One with syntax errors is
 * empty, or with `recover` has what could be read of it.
 */
export function parseOuterScript(source: string, { recover = false } = {}): Script {
  try {
    const root = parse(source);
    if (recover || !root.errors?.length) return new Walker(source, false).walk(root);
  } catch (error) {
    if (!(error instanceof RangeError)) throw error; // Nested deeper than the stack.
  }
  return new Walker(source, false).script;
}
