import { posix } from "node:path";
import type { UsersSpec } from "../../config/lint-schema.js";
import type { FileChange } from "../../repo/types.js";
import { distinct, sum } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { attempt, FILE_MILLISECONDS } from "../../util/watchdog.js";
import type { Linter } from "./linter.js";
import { changedLines, type LineRange, lineCounter, type Step } from "./step.js";

/** A file, and the lines on which it uses what was changed. */
export interface User {
  path: string;
  lines: number[];
  /** The step changes it too. */
  isChanged: boolean;
}

const MAX_NAMES = 500;
const MAX_DECLARATION_LINES = 12;
/** How much of the text before a name `after` sees. */
const LOOK_BACK = 200;
/** A name in more than this share of the files, and in more than a few, is a word of the language. */
const COMMON_SHARE = 0.4;
const FEW = 20;
const ENDS_DECLARATION = /^\s*$|([;{}]|\*\/)\s*$|^#/;

/** The changed lines, each from the start of its declaration, which has the name. */
function declarations(text: string, ranges: readonly LineRange[]): string {
  const lines = text.replace(/^[ \t]*(\/\*|\*[ /]).*$/gm, "").split("\n");
  const pieces = ranges.map(({ first, last }) => {
    const highest = Math.max(0, first - MAX_DECLARATION_LINES);
    let start = first - 1;
    while (start > highest && !ENDS_DECLARATION.test(lines[start - 1] ?? "")) start--;
    return lines.slice(start, last).join("\n");
  });
  return pieces.join("\n");
}

async function changedNames(step: Step, sources: FileChange[], pattern: string): Promise<string[]> {
  const [olds, news] = await Promise.all([
    step.texts(
      step.from,
      sources.map(({ oldPath }) => oldPath),
    ),
    step.texts(
      step.to,
      sources.map(({ path }) => path),
    ),
  ]);
  const find = (): string[] =>
    sources.flatMap((change) => {
      const side = (name: "old" | "new", text = ""): string => {
        const hunks = change.hunks.filter((hunk) => hunk[`${name}Count`] > 0);
        return declarations(text, changedLines({ ...change, hunks }, name));
      };
      const text = `${side("old", olds.get(change.oldPath))}\n${side("new", news.get(change.path))}`;
      return text.match(new RegExp(pattern, "gm")) ?? [];
    });
  const names = distinct(attempt(find, FILE_MILLISECONDS) ?? []);
  return names.filter((name) => /^\w{1,100}$/.test(name)).slice(0, MAX_NAMES);
}

/** The files that mention the names, those with the rarest names first. */
function mentioning(
  texts: Map<string, string>,
  names: string[],
  { after }: UsersSpec,
): [path: string, lines: number[]][] {
  const anyName = new RegExp(`\\b(?:${names.join("|")})\\b`, "g");
  const before = after === undefined ? null : new RegExp(`(?:${after})$`);
  const filesWith = new Map<string, number>();
  const found = [...texts].map(([path, text]) => {
    const lineOf = lineCounter(text);
    const uses = [...text.matchAll(anyName)]
      .filter(({ index }) => before?.test(text.slice(Math.max(0, index - LOOK_BACK), index)) ?? true)
      .map((match) => ({ name: match[0], line: lineOf(match.index) }));
    for (const name of distinct(uses.map(({ name }) => name)))
      filesWith.set(name, (filesWith.get(name) ?? 0) + 1);
    return { path, uses };
  });
  const common = Math.max(FEW, texts.size * COMMON_SHARE);
  const ranked = found.map(({ path, uses }) => {
    const telling = uses.filter(({ name }) => (filesWith.get(name) ?? 0) <= common);
    const weight = sum(distinct(telling.map(({ name }) => name)), (name) => 1 / (filesWith.get(name) ?? 1));
    return { path, lines: distinct(telling.map(({ line }) => line)), weight };
  });
  return ranked
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight)
    .map(({ path, lines }) => [path, lines]);
}

/** The files that name `source` as C's and AsciiDoc's includes do, the shortest first. */
export function including(texts: Map<string, string>, source: string): string[] {
  const name = posix.basename(source);
  const forms = [`"${name}"`, `/${name}"`, `::${name}[`, `/${name}[`];
  return [...texts]
    .filter(([, text]) => forms.some((form) => text.includes(form)))
    .sort(([, a], [, b]) => a.length - b.length)
    .map(([path]) => path);
}

/** All the linter's files that use what the step changes, the likeliest to break first. */
export async function findUsers({ users: spec, checks }: Linter, step: Step): Promise<User[]> {
  if (!spec) return [];
  const hasUsers = matcher(spec.of);
  const sources = step.changes.filter(({ path }) => hasUsers(path));
  if (sources.length === 0) return [];
  const names = spec.names === undefined ? [] : await changedNames(step, sources, spec.names);
  if (spec.after !== undefined && names.length === 0) return [];
  const texts = await step.texts(step.to, step.files.filter(checks));
  const changed = new Set(step.changes.map(({ path }) => path));

  // Where names tell the users, one includer is enough to have the changed file itself read.
  const includers = (spec.after === undefined ? sources : []).flatMap(({ path }) => {
    const all = including(texts, path);
    if (spec.names === undefined) return all;
    return all.some((includer) => changed.has(includer)) ? [] : all.slice(0, 1);
  });
  const byName =
    names.length === 0 ? [] : (attempt(() => mentioning(texts, names, spec), FILE_MILLISECONDS) ?? []);
  const lines = new Map(byName);
  return distinct([...includers, ...lines.keys()]).map((path) => ({
    path,
    lines: lines.get(path) ?? [],
    isChanged: changed.has(path),
  }));
}
