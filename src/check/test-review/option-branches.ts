import type { TestReviewSpec } from "../../config/test-review-schema.js";
import { distinct } from "../../util/collections.js";
import type { Timeline } from "../timeline.js";
import { addedLinesOf } from "./changed-script.js";

type Spec = NonNullable<TestReviewSpec["untested"]>;

/** These bound the work on a stranger's C. */
const MAX_STATEMENT = 4;
const MAX_BRANCH = 200;
const MAX_ADDED = 5000;
const MAX_LINE_LENGTH = 300;
const MAX_VARIABLES = 50;

/** New code that runs only with an option that is new too, and so is reached by no old test. */
export interface OptionBranch {
  file: string;
  /** Of the condition, or of the head of the option's callback. */
  line: number;
  option: string;
  /** The lines that it guards, and those of them that do more than report an error. */
  body: number[];
  major: number[];
}

function withoutLiterals(code: string): string {
  return code.replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])'|\/\*.*?\*\//g, " ");
}

function namesIn(code: string): string[] {
  return withoutLiterals(code).match(/\b[A-Za-z_]\w*/g) ?? [];
}

/** The text from a line to where its parentheses close, and the number of the line after that. */
function statementAt(lines: readonly string[], first: number): { text: string; next: number } {
  const isOpen = (code: string): boolean => code.split("(").length > code.split(")").length;
  let [text, next] = [lines[first - 1] ?? "", first + 1];
  while (isOpen(withoutLiterals(text)) && next < first + MAX_STATEMENT) text += ` ${lines[next++ - 1] ?? ""}`;
  return { text, next };
}

/** The lines from `first` on that are indented further than `head`. */
function bodyOf(lines: readonly string[], head: string, first: number): number[] {
  const deeper = `${/^\t*/.exec(head)?.[0]}\t`;
  const rest = lines.slice(first - 1, first + MAX_BRANCH);
  const end = rest.findIndex((text) => !text.startsWith(deeper) && !/^(\{?|\w+:|#.*)$/.test(text));
  return Array.from({ length: Math.max(0, end) }, (_, index) => first + index);
}

/** The first lines of the statements that are not minor. */
function majorLines(lines: readonly string[], body: readonly number[], isMinor: RegExp): number[] {
  let next = 0;
  return body.filter((line) => {
    if (line < next) return false;
    next = statementAt(lines, line).next;
    return !isMinor.test(lines[line - 1] ?? "");
  });
}

/** Whether a condition holds only when the name is set, or equal to something. */
function asksFor(condition: string, name: string): boolean {
  if (!namesIn(condition).includes(name)) return false;
  const negated = new RegExp(
    String.raw`(![\s(]*|!=\s*)[\w.>-]*\b${name}\b|\b${name}\s*(!=|<|== *(0|-1|NULL)\b)`,
  );
  return !negated.test(condition) && !condition.includes("||");
}

/** The branches of a series' C that belong to the options which it adds. */
export async function optionBranches(timeline: Timeline, { options, minor }: Spec): Promise<OptionBranch[]> {
  const changes = (await timeline.changes(0, timeline.tip)).filter(({ path }) => /\.[ch]$/.test(path));
  const before = (await Promise.all(changes.map(({ oldPath }) => timeline.source(0, oldPath)))).join("\n");
  const sources = await Promise.all(
    changes
      .filter(({ path }) => path.endsWith(".c"))
      .map(async (change) => ({
        file: change.path,
        lines: (await timeline.lines(timeline.tip, change.path)).map((text) =>
          text.slice(0, MAX_LINE_LENGTH),
        ),
        added: addedLinesOf(change).slice(0, MAX_ADDED),
      })),
  );
  const oldLiterals = new Set(before.match(/(?<=")[\w.-]+(?==?")/g));
  const patterns = options.map((pattern) => new RegExp(pattern));
  const optionAt = (line: string): string | undefined =>
    patterns.map((pattern) => pattern.exec(line)?.[1]).find((name) => name && !oldLiterals.has(name));

  const definitions = sources.flatMap(({ lines, added }) =>
    added.flatMap((line) => {
      const option = optionAt(lines[line - 1] ?? "");
      return option ? { option, names: distinct(namesIn(statementAt(lines, line).text)) } : [];
    }),
  );
  if (definitions.length === 0) return [];
  const oldNames = new Set(before.match(/\w+/g));
  const variables = definitions
    .flatMap(({ option, names }) => names.flatMap((name) => (oldNames.has(name) ? [] : { name, option })))
    .slice(0, MAX_VARIABLES);

  /** The option for which a function is the callback, or a condition asks. */
  const optionBehind = (head: string, text: string): string | undefined => {
    const callback = /^\w[^(]*\b(\w+)\([^;]*$/.exec(head)?.[1];
    if (callback) return variables.find(({ name }) => name === callback)?.option;
    if (!/^\t+(\} )?(else )?if \(/.test(head)) return undefined;
    // What follows the look-up of a setting may be for when it is not found.
    if (optionAt(head))
      return /!strcmp|[^!](skip_prefix|starts_with)/.test(head) ? optionAt(head) : undefined;
    return variables.find(({ name }) => asksFor(text, name))?.option;
  };
  const isMinor = new RegExp(minor);
  return sources.flatMap(({ file, lines, added }) =>
    added.flatMap((line): OptionBranch[] => {
      const head = lines[line - 1] ?? "";
      const { text, next } = statementAt(lines, line);
      const option = optionBehind(head, text);
      const body = option ? bodyOf(lines, head, next) : [];
      const major = majorLines(lines, body, isMinor);
      return option && major.length > 0 ? [{ file, line, option, body, major }] : [];
    }),
  );
}
