import { sameName } from "../pull-address.js";

const FENCE = /^\s*(`{3,}|~{3,})(.*)$/;
const COMMAND = /(?:^|\s)@([\w-]+)(?:\[bot\])?[,:]?[ \t]+(?:please[ \t]+)?retest(?![\w-])/gi;

/** The lines that are the writer's own words: not quoted, and not code. */
function ownLines(body: string): string[] {
  const lines: string[] = [];
  let fence: string | null = null;
  for (const line of body.split(/\r?\n/)) {
    const [, marks = "", rest = ""] = FENCE.exec(line) ?? [];
    if (fence !== null) fence = marks.startsWith(fence) && rest.trim() === "" ? null : fence;
    else if (marks) fence = marks;
    else if (!/^(\s*>| {4}|\t)/.test(line)) lines.push(line.replace(/`[^`]*`/g, "."));
  }
  return lines;
}

/** Whether a comment says "@login retest". An App is mentioned with or without its "[bot]". */
export function asksForRetest(body: string, login: string): boolean {
  const name = login.replace(/\[bot\]$/, "");
  return ownLines(body).some((line) => [...line.matchAll(COMMAND)].some((match) => sameName(match[1], name)));
}
