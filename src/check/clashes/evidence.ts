import { posix } from "node:path";
import { toLinter } from "../../lint/linters/linter.js";
import type { Finding } from "../../report/types.js";
import type { JobContext } from "../jobs/context.js";
import { addsFile, changesFile, changesLines, mentions, namesIn } from "./suspects.js";
import type { Clue, Evidence } from "./types.js";

function messageOf({ kind, rule, test, title, message }: Finding): string {
  if (kind === "lint") return `Together they fail the ${rule} check: ${message}`;
  if (test !== null && rule === null) return `Together they fail the test "${title}".`;
  return `With both, ${message.charAt(0).toLowerCase()}${message.slice(1)}`;
}

/** The traits that the commit on the other side is likely to have. `changed` are the series' files. */
async function cluesTo(
  { timeline, settings: { profile } }: JobContext,
  found: Finding,
  changed: string[],
): Promise<Clue[]> {
  const { file, line, script, title, rule, message } = found;
  const excerpt = found.excerpt ?? "";
  const source = file && line ? (await timeline.lines(timeline.tip, file)).slice(line - 1, line) : [];
  const named: string[] = message.match(/[\w.-]+\.\w+/g) ?? [];
  const spec = profile.linters[rule ?? ""] ?? profile.ciJobs.jobs[rule ?? ""];
  // The lines of a failed comparison are often text that the other topic added or removed.
  const differing = [...excerpt.matchAll(/^[-+](?![-+ ])(.{8,})$/gm)].slice(0, 4);
  return [
    ...changesLines(file, "added", source, 8),
    mentions(rule === null && title !== null ? title : "LEAK", 8, (path) => path === script),
    addsFile((path) => named.includes(posix.basename(path)), 6),
    ...(spec?.needs ? [mentions(spec.needs.text, 4, (path) => path === spec.needs?.file)] : []),
    ...namesIn(message),
    ...differing.map(([, text = ""]) => mentions(text.trim(), 3)),
    changesFile((path) => path === script, 3),
    ...(spec ? [changesFile(toLinter("", spec).watches, 2)] : []),
    changesFile((path) => path === file || excerpt.includes(`${path}:`), 1),
    changesFile((path) => script !== null && changed.includes(path), 1),
  ];
}

/** What a fault of a trial merge says about the clash behind it. */
export async function evidenceOf(context: JobContext, found: Finding, changed: string[]): Promise<Evidence> {
  const { onBase: _, absence: __, log: ___, ...fields } = found;
  return {
    kind: found.kind === "build" || found.kind === "test" ? found.kind : "lint",
    finding: { ...fields, message: messageOf(found) },
    clues: await cluesTo(context, found, changed),
  };
}
