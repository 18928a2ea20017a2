import { placeOf } from "./describe-faults.js";
import { brief, clip, plainText } from "./escape-controls.js";
import type { Finding } from "./types.js";
import { count } from "./words.js";

export type Tone = "good" | "bad" | "caution";

/** What a report says, apart from how a format lays it out. Only the builders below make one: its text is plain. */
export type Block =
  | { kind: "opening"; headline: string; text: string; tone: Tone }
  /** `inset` text belongs to the heading above it. */
  | { kind: "prose"; text: string; inset: boolean }
  | { kind: "heading"; label: string; title: string; place: string; tone: Tone; finding: Finding }
  | { kind: "list"; intro: string; items: string[] }
  | { kind: "excerpt"; lines: string[] }
  /** Lines of the patch. */
  | { kind: "quote"; lines: string[] }
  /** To be copied, so never wrapped or cut. */
  | { kind: "verbatim"; intro: string; lines: string[] }
  | { kind: "table"; rows: string[][] };

/** How much is shown. */
export interface Detail {
  /** Also what a reply leaves out. */
  whole: boolean;
  /** The reader ran the command, so flags and local paths mean something to them. */
  terminal: boolean;
  /** Failures with their output. */
  failures: number;
  /** Items of a list, rows of the table. */
  items: number;
  /** Points of advice. */
  advice: number;
  excerptLines: number;
  /** Characters in a line of output. A sentence may have four times as many, a command ten. */
  width: number;
}

export function prose(text: string, detail: Detail, inset = false): Block {
  return { kind: "prose", text: brief(text, detail.width * 4), inset };
}

export function heading(finding: Finding, label: string, tone: Tone, title = finding.title): Block {
  const place = brief(placeOf(finding), 200);
  return { kind: "heading", label: brief(label), title: brief(title ?? "", 200), place, tone, finding };
}

/** No block for no items. */
export function list(intro: string, items: readonly string[], detail: Detail): Block[] {
  if (items.length === 0) return [];
  const shown = items.slice(0, detail.items).map((item) => brief(item, detail.width * 2));
  if (items.length > shown.length) shown.push(`and ${items.length - shown.length} more, left out here`);
  return [{ kind: "list", intro: brief(intro, detail.width * 2), items: shown }];
}

/** Keeps the first line, which has the command, and the end, which has the outcome; between them, a diff's first change. */
function shortened(lines: string[], most: number): string[] {
  const end = lines.length - Math.floor(most / 3);
  const middle = most - 1 - (lines.length - end);
  const hunk = lines.findIndex((line) => line.startsWith("@@ "));
  const change = hunk < 0 ? 0 : lines.findIndex((line, at) => at > hunk && /^[-+]/.test(line));
  const from = change <= middle ? 1 : Math.min(change, end - middle);
  const gap = (size: number): string[] => (size > 0 ? [`[${count(size, "line")} left out]`] : []);
  return [
    ...lines.slice(0, 1),
    ...gap(from - 1),
    ...lines.slice(from, from + middle),
    ...gap(end - from - middle),
    ...lines.slice(end),
  ];
}

export function excerpt(text: string | null, detail: Detail, kind: "excerpt" | "quote" = "excerpt"): Block[] {
  if (!text?.trim()) return [];
  let lines = text.replace(/^\n+/, "").split("\n");
  while (lines.at(-1) === "") lines.pop();
  if (lines.length > detail.excerptLines + 1) lines = shortened(lines, detail.excerptLines);
  return [{ kind, lines: lines.map((line) => clip(plainText(line), detail.width)) }];
}

/** Whole or not at all: half a command is worse than none. */
export function verbatim(intro: string, text: string | null | undefined, detail: Detail): Block[] {
  if (!text?.trim()) return [];
  const plain = plainText(text);
  if (plain.length > detail.width * 10) return [prose(`${intro} (too long, left out here)`, detail, true)];
  return [{ kind: "verbatim", intro, lines: plain.split("\n") }];
}
