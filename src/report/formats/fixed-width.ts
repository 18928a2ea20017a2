import colours from "picocolors";
import type { Block, Tone } from "../blocks.js";
import { wrap } from "./wrap.js";

export interface Page {
  width: number;
  colour: boolean;
  /** Indents lines that must not be wrapped. */
  indent(lines: readonly string[], margin: string): string[];
}

type Palette = ReturnType<typeof colours.createColors>;

function tint(palette: Palette, tone: Tone, text: string): string {
  return palette.bold({ good: palette.green, bad: palette.red, caution: palette.yellow }[tone](text));
}

function headingLines({ label, title, place }: Extract<Block, { kind: "heading" }>, width: number): string[] {
  const name = [label, title].filter(Boolean).join(" - ");
  const whole = `  ${[name, place].filter(Boolean).join("   ")}`;
  if (whole.length <= width) return [whole];
  return [...wrap(name, width, "  ", "      "), ...(place ? [`  ${place}`] : [])];
}

function tableLines(rows: string[][], palette: Palette): string[] {
  const widths = (rows[0] ?? []).map((_, column) => Math.max(...rows.map((row) => row[column]?.length ?? 0)));
  return rows.map((row) => {
    const cells = row.map((cell, column) => {
      const padding = " ".repeat((widths[column] ?? 0) - cell.length);
      return (column > 0 && cell.includes("FAIL") ? tint(palette, "bad", cell) : cell) + padding;
    });
    return `  ${cells.join("  ")}`.trimEnd();
  });
}

function blockLines(block: Block, page: Page, palette: Palette): string[] {
  const { width } = page;
  switch (block.kind) {
    case "opening":
      return [
        ...wrap(block.headline, width).map((line) => tint(palette, block.tone, line)),
        ...wrap(block.text, width),
      ];
    case "prose":
      return wrap(block.text, width, block.inset ? "  " : "");
    case "heading":
      return headingLines(block, width).map((line) => tint(palette, block.tone, line));
    case "list":
      return [
        ...wrap(block.intro, width),
        ...block.items.flatMap((item) => wrap(item, width, "  * ", "    ")),
      ];
    case "excerpt":
      return page.indent(block.lines, "    ");
    case "quote":
      return block.lines.map((line) => `  > ${line}`);
    case "verbatim":
      return [`  ${block.intro}`, ...page.indent(block.lines, "    ").map((line) => palette.cyan(line))];
    case "table":
      return tableLines(block.rows, palette);
  }
}

/** A remark stays in one piece with its heading and its quotation. */
function follows(previous: Block | undefined, block: Block): boolean {
  if (previous?.kind === "heading") return block.kind === "quote" || (block.kind === "prose" && block.inset);
  if (previous?.kind === "prose") return previous.inset && block.kind === "verbatim";
  return previous?.kind === "quote";
}

/** Blocks as lines of fixed-width text. */
export function layOut(blocks: readonly Block[], page: Page): string[] {
  const palette = colours.createColors(page.colour);
  const lines: string[] = [];
  for (const [index, block] of blocks.entries()) {
    const own = blockLines(block, page, palette);
    if (own.length > 0 && lines.length > 0 && !follows(blocks[index - 1], block)) lines.push("");
    for (const line of own) lines.push(line);
  }
  return lines;
}
