import type { Command, SyntaxNode, Word } from "unbash";

export type { Command, Redirect, Redirected, Statement, Word, WordPart } from "unbash";

/** Shell text as the shell that runs it sees it: a test's body has lost one layer of quoting. */
export interface Region {
  text: string;
  /** The offset in the file of the character at `position`. */
  offset(position: number): number;
  /** The outer shell expands `$` and `"` in it, so text that has them cannot be put in as it is. */
  expanded: boolean;
  /** The outer shell substitutes into it. */
  dynamic?: boolean;
}

/** What a piece of code is part of. The innermost one counts. */
export interface Scope {
  kind: "top" | "test" | "function" | "prerequisite" | "cleanup";
  /** A test's title, or a function's name. */
  name: string;
  /** The command or function definition that opens it. */
  opener: Site | null;
  /** All its text, with a test's title and prerequisites. */
  text: string;
  /** Its own simple commands, in order. */
  calls: Call[];
}

/** A node of the syntax tree, with the way back up. */
export interface Site<Node extends SyntaxNode = SyntaxNode> {
  node: Node;
  /** Null at the root of a scope. */
  parent: Site | null;
  region: Region;
  scope: Scope;
}

/** A simple command. `name` is empty for a plain assignment. */
export interface Call extends Site<Command> {
  name: string;
  args: Word[];
}

export interface Script {
  source: string;
  /** Every node in order, but for what is inside here-documents. */
  sites: Site[];
  calls: Call[];
  top: Scope;
  scopes: Scope[];
  /** The calls of each command name. */
  callsOf: Map<string, Call[]>;
  /** Where test bodies start that only parse once the outer shell has expanded them. */
  skipped: number[];
}
