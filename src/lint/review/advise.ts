import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { Lines } from "../../shell/lines.js";
import { parseScript } from "../../shell/parse.js";
import type { Script, Site } from "../../shell/types.js";
import { MAX_LINE_LENGTH } from "./limits.js";
import type { TouchedFile } from "./touched-files.js";
import type { ProjectTraits, Rule, RuleContext, RuleMatch } from "./types.js";
import { vocabularyOf } from "./vocabulary.js";

export interface ReviewedFile extends TouchedFile {
  path: string;
  /** `other` is reviewed only if it turns out to be a piece of a script. */
  role: "script" | "library" | "other";
  /** The text of the files that it sources, but for the harness. Null if one of them cannot be read. */
  sourced: string | null;
  /** Lines on which the tree's own linters report something. */
  linted: ReadonlySet<number>;
}

/** A file of tests for scripts to source. One with its own description belongs to another suite. */
function isSourcedTests({ scopes, source }: Script): boolean {
  return scopes.some(({ kind }) => kind === "test") && !/^test_description=/m.test(source);
}

/** A link has one line and a file over the limit none; CRs are for the shell to complain of. */
function isShell({ lines }: TouchedFile): boolean {
  const first = lines[0]?.text ?? "";
  return lines.length > 1 && !first.endsWith("\r") && (!first.startsWith("#!") || /sh\b/.test(first));
}

/** The line after the match's edit, if that stays on the line and crosses no quoting of the body. */
function rewrite({ site: { region }, edit }: RuleMatch, lines: Lines, line: number): string | undefined {
  if (!edit || edit.text.includes("\n")) return undefined;
  const old = region.text.slice(edit.pos, edit.end);
  const offset = old ? region.offset(edit.pos) : region.offset(edit.pos - 1) + 1;
  const column = offset - lines.start(line);
  const text = lines.text(line);
  if (lines.at(offset) !== line || !text.startsWith(old, column)) return undefined;
  return text.slice(0, column) + edit.text + text.slice(column + old.length);
}

/** A line, and those that continue it: a comment can only stand on the last. */
function continued(lines: Lines, first: number): number[] {
  const numbers = [first];
  for (let line = first; /[\\|]$/.test(lines.text(line)); line++) numbers.push(line + 1);
  return numbers;
}

/** What the rules say about the lines that the series adds to a file. Throws `Unparsable`. */
export function advise(file: ReviewedFile, project: ProjectTraits, rules: readonly Rule[]): Finding[] {
  const source = file.lines.map(({ text }) => text).join("\n");
  if (!isShell(file)) return [];
  const script = parseScript(source);
  if (file.role === "other" && !isSourcedTests(script)) return [];
  const lines = new Lines(source);
  const lineOf = (site: Site, at = site.node.pos): number => lines.at(site.region.offset(at));
  const context: RuleContext = {
    script,
    project,
    path: file.path,
    sourced: file.sourced === null ? null : vocabularyOf(file.sourced, project.definers),
    library: file.role !== "script",
    created: file.created !== null,
    isAdded: (site) => file.lines[lineOf(site) - 1]?.origin.added !== null,
  };
  const isSilenced = (line: number): boolean =>
    file.linted.has(line) || /#\s*lint-ok\b/.test(lines.text(line));

  const found = new Map<string, { rule: Rule; line: number; advice: Finding }>();
  for (const rule of rules) {
    for (const match of rule.check(context)) {
      const line = lineOf(match.site, match.at);
      const origin = file.lines[line - 1]?.origin;
      const patch = { line: origin?.added, ending: origin?.unchained, file: file.created }[
        match.blame ?? "line"
      ];
      const excerpt = lines.text(line);
      const key = `${rule.name}:${line}`;
      if (patch === null || found.has(key) || excerpt.length > MAX_LINE_LENGTH) continue;
      if (continued(lines, line).some(isSilenced)) continue;
      const suggestion = rewrite(match, lines, line);
      const fields = { rule: rule.name, patch, file: file.path, line, message: match.message, excerpt };
      const advice = finding({ kind: "advice", ...fields, ...(suggestion && { suggestion }) });
      found.set(key, { rule, line, advice });
    }
  }
  return [...found.values()]
    .filter(({ rule, line }) => !found.has(`${rule.yieldsTo}:${line}`))
    .sort((a, b) => a.line - b.line)
    .map(({ advice }) => advice);
}
