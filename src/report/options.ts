import { brief } from "./escape-controls.js";

export interface RenderOptions {
  /** For `text`. */
  colour?: boolean;
  /** For `text`: also what a reply leaves out. */
  verbose?: boolean;
  /** For `text`: the command that makes a complete check of the same series, shown after a quick one. */
  fullCheck?: string;
  /** For `text`: the command that opens a shell in the sandbox of a failed run. */
  shell?: string;
  /** For `mail` and `markdown`: what the bot is, and how to reach its operator. */
  footer?: string[];
  /** Where the whole report and its logs are. */
  reportUrl?: string;
}

const MAX_FOOTER_LINES = 8;
const MAX_LINE_LENGTH = 400;

/** Bounded, so that there is always room for the verdict. */
export function footerLines({ footer = [] }: RenderOptions): string[] {
  const lines = footer.flatMap((text) => text.split("\n"));
  return lines.slice(0, MAX_FOOTER_LINES).map((line) => brief(line, MAX_LINE_LENGTH));
}

/** The address in a form that is one word in any format; null unless it is a web address of a sane length. */
export function webAddress(url: string | null | undefined): string | null {
  if (!url || !URL.canParse(url)) return null;
  const { href, protocol } = Object.assign(new URL(url), { username: "", password: "" });
  const escaped = href.replace(/[()`|\\]/g, (character) => `%${character.charCodeAt(0).toString(16)}`);
  return /^https?:$/.test(protocol) && escaped.length <= 900 ? escaped : null;
}
