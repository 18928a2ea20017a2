import { remember } from "../../util/promises.js";
import type { RuleContext } from "./types.js";
import { definitionOf } from "./vocabulary.js";

/** The words of shell text that may be file names, with `*` for whatever is substituted or matched. */
function namesIn(text: string): string[] {
  return text
    .replace(/["'\\]/g, "")
    .replace(/\$\w+|\$\{\w+\}|\[[^\s\]]{1,40}\]|\?/g, "*")
    .replace(/\$[({]/g, "* *")
    .replace(/[)}]/g, "* *")
    .split(/[^\w.*+-]+/);
}

function fits(glob: string, name: string): boolean {
  let at = 0;
  const pieces = glob.split("*");
  for (const piece of pieces) {
    at = name.indexOf(piece, at);
    if (at < 0) return false;
    at += piece.length;
  }
  return name.startsWith(pieces[0] ?? "") && name.endsWith(pieces.at(-1) ?? "");
}

/** Tells what may use an expectation, by its file's name. In doubt, it may. */
export class FileMentions {
  private readonly functions = new Map<string, boolean>();

  constructor(
    private readonly name: string,
    private readonly context: RuleContext,
  ) {}

  /** With `inPart`, a piece of the name will do, since the rest may be added to it elsewhere. */
  in(text: string, { inPart = false } = {}): boolean {
    const { expectation } = this.context.project;
    if (!text.includes(expectation)) return false;
    return namesIn(text).some(
      (word) => word.includes(expectation) && (fits(word, this.name) || (inPart && this.name.includes(word))),
    );
  }

  /** Whether a word can be the file's path, whatever its variables hold. */
  mayBe(word: string): boolean {
    return namesIn(word.slice(word.lastIndexOf("/") + 1)).some((name) => fits(name, this.name));
  }

  /** Whether the command is a function that names the file, or calls one that does. */
  inFunction(command: string): boolean {
    return remember(this.functions, command, () => {
      const reached = new Set([command]);
      for (const name of reached) {
        const text = definitionOf(name, this.context);
        if (text === undefined) continue;
        if (this.in(text, { inPart: true })) return true;
        for (const word of text.split(/\W+/)) reached.add(word);
      }
      return false;
    });
  }
}
