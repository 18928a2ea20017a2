import { renderJson } from "./formats/json.js";
import { renderMail } from "./formats/mail.js";
import { renderMarkdown } from "./formats/markdown.js";
import { renderTap } from "./formats/tap.js";
import { renderText } from "./formats/text.js";
import type { RenderOptions } from "./options.js";
import type { Report } from "./types.js";

export const FORMATS = ["text", "json", "mail", "markdown", "tap"] as const;
export type Format = (typeof FORMATS)[number];

const RENDERERS: Record<Format, (report: Report, options: RenderOptions) => string> = {
  text: renderText,
  json: renderJson,
  mail: renderMail,
  markdown: renderMarkdown,
  tap: renderTap,
};

/** The result ends in a line feed. */
export function render(report: Report, format: Format, options: RenderOptions = {}): string {
  return RENDERERS[format](report, options);
}
