import { distinct } from "../../util/collections.js";
import type { Declarations } from "../types.js";
import { detach } from "./bytes.js";
import { parseArchiveUrl } from "./message-id.js";

/** A value that is too long for its line may have been wrapped onto the next. */
const LINE =
  /(?:^|\n)(base[- ]commit|change-id|prerequisite-(?:patch|message|change)-id|(?:based|depends)[- ]on|pull-request):[ \t]*(?:\n[ \t]*(?=<|https?:))?(?:message-id:[ \t]*)?(\S[^\n]{0,2000})/gi;
const REVISION = /^\w[\w./+-]{0,200}$/;
const COMMIT_ID = /^[0-9a-f]{7,64}$/i;

function bare(word: string): string {
  return detach(word.replace(/^[<("'`[]+|[>)"'`\]]*[.,;]?$/g, ""));
}

function messageIdIn(word: string): string | null {
  if (/^https?:/i.test(word)) return parseArchiveUrl(word)?.id ?? null;
  return /^[^<>@]+@[^<>]+$/.test(word) ? word : null;
}

function readDependency(found: Required<Declarations>, key: string, value: string): void {
  const words = value.trim().split(/\s+/).map(bare);
  const [first = ""] = words;
  // In "Based-on: a patch by Bob <bob@host>" the address is a person's.
  if (messageIdIn(first) !== null || /^["[]/.test(value)) {
    found.dependsOn.push(...words.flatMap((word) => messageIdIn(word) ?? []));
    return;
  }
  const isName = words.length === 1 && (key === "based-on" || /[-/\d]/.test(first));
  if (REVISION.test(first) && (isName || COMMIT_ID.test(first))) found.basedOn.push(first);
}

/** Lines at column 0, which no quotation and no line of a diff is. Of two bases the last counts. */
export function readDeclarations(text: string): Declarations | null {
  let found: Required<Declarations> | null = null;
  for (const [, name = "", value = ""] of text.matchAll(LINE)) {
    found ??= mergeDeclarations([]);
    const key = name.toLowerCase();
    const word = bare(/^\S+/.exec(value)?.[0] ?? "");
    if (key.startsWith("base") && key.endsWith("commit")) {
      if (COMMIT_ID.test(word)) found.baseCommit = word.toLowerCase();
    } else if (key === "prerequisite-patch-id") {
      if (/^[0-9a-f]{40,64}$/i.test(word)) found.prerequisitePatchIds.push(word.toLowerCase());
    } else if (key === "prerequisite-change-id") {
      found.prerequisiteChangeIds.push(word);
    } else if (key === "change-id") {
      found.changeId = word;
    } else if (key === "pull-request") {
      if (/^https?:\/\//.test(word)) found.pullRequestUrl = word;
    } else {
      readDependency(found, key, value);
    }
  }
  return found;
}

/**
 * Moves a cover's text or a patch's notes to column 0: GitGitGadget and `git format-patch --notes` indent
 * them. A range-diff or an interdiff shows an earlier version's lines, and stays as it is.
 */
export function unindentNotes(notes: string): string {
  const found = notes.search(/^(?:Range-diff|Interdiff)\b/m);
  const end = found < 0 ? notes.length : found;
  return notes.slice(0, end).replace(/^(?: {1,4}|\t)/gm, "") + notes.slice(end);
}

/** The first to name a base, a change id or a pull request wins; dependencies add up. */
export function mergeDeclarations(all: Declarations[]): Required<Declarations> {
  return {
    baseCommit: all.find((one) => one.baseCommit)?.baseCommit ?? null,
    basedOn: distinct(all.flatMap((one) => one.basedOn ?? [])),
    changeId: all.find((one) => one.changeId)?.changeId ?? null,
    prerequisitePatchIds: distinct(all.flatMap((one) => one.prerequisitePatchIds)),
    prerequisiteChangeIds: distinct(all.flatMap((one) => one.prerequisiteChangeIds ?? [])),
    dependsOn: distinct(all.flatMap((one) => one.dependsOn)),
    pullRequestUrl: all.find((one) => one.pullRequestUrl)?.pullRequestUrl ?? null,
  };
}
