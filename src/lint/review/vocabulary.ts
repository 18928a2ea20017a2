import { withoutComment } from "../../shell/comments.js";
import type { Script } from "../../shell/types.js";
import type { RuleContext, Vocabulary } from "./types.js";

function functionsOf(lines: readonly string[]): Map<string, string> {
  const functions = new Map<string, string>();
  let open: { name: string; indent: string } | null = null;
  for (const line of lines) {
    const [, indent = "", name] = /^(\s*)(?:function )?(\w+) ?\(\)/.exec(line) ?? [];
    // One that is defined inside another is a part of it, and stands for whatever that one does.
    if (name && open && indent.length > open.indent.length) functions.set(name, open.name);
    else if (name) open = { name, indent };
    if (!open) continue;
    functions.set(open.name, `${functions.get(open.name) ?? ""}${line}\n`);
    if (line === `${open.indent}}`) open = null;
  }
  return functions;
}

/** It goes by lines: to parse the harness for each check would take too long. */
export function vocabularyOf(text: string, definers: readonly string[]): Vocabulary {
  const lines = text.split("\n").map(withoutComment);
  const words = lines.join("\n").split(/(?:[\s;&|(){}]|\\\n)+/);
  const defined = words
    .filter((_, index) => definers.includes(words[index - 1]?.replace(/^["']/, "") ?? ""))
    .map((word) => word.replace(/["'!]/g, ""));
  return {
    functions: functionsOf(lines),
    prerequisites: new Set(defined.filter((name) => /^\w+$/.test(name))),
    computesPrerequisites: defined.some((name) => /[$`]/.test(name)),
  };
}

const vocabularies = new WeakMap<Script, Vocabulary>();

/** What the file itself defines. */
export function ownVocabulary({ script, project }: RuleContext): Vocabulary {
  const own = vocabularies.get(script) ?? vocabularyOf(script.source, project.definers);
  vocabularies.set(script, own);
  return own;
}

/** The text of a function of the script, of its libraries or of the harness. */
export function definitionOf(command: string, context: RuleContext): string | undefined {
  const all = [ownVocabulary(context), context.sourced, context.project.harness];
  const texts = all.flatMap((vocabulary) => vocabulary?.functions.get(command) ?? []);
  return texts.length > 0 ? texts.join("\n") : undefined;
}
