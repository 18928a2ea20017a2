// biome-ignore-all lint/suspicious/noControlCharactersInRegex: control sequences are this file's subject
import { StringDecoder } from "node:string_decoder";

/** The terminal whose sequences for drawing are let through. */
export const FILTERED_TERM = "xterm-256color";

/** A whole escape sequence, a string such as a window's title, or one control character. */
const CONTROL =
  /\x1b(?:\[[0-?]*[ -/]*[@-~]|[\]PX^_][^\x07\x1b]*(?:\x07|\x1b\\)|[ -/]*[0-~])|\r\n|[\x00-\x1f\x7f-\x9f]/g;
/** The start of one, at the end of what has come so far. */
const UNFINISHED = /\x1b(?:\[[0-?]*[ -/]*|[\]PX^_][^\x07\x1b]*\x1b?|[ -/]*)$/;
const MAX_UNFINISHED = 4096;

/** Moving the cursor, erasing, scrolling, colours, and the modes of editors and pagers. None makes a terminal answer. */
const DRAWING =
  /^(?:[\x07\b\t\r]|\r\n|\x1b(?:[78DEM=>]|\(B|\[(?:\d*[@A-GJ-MPSTXZbd]|\d*;?\d*[Hfr]|[\d;:]*m|4[hl]|\?(?:1|7|25|1049|2004)[hl])))$/;

const [OTHER_SCREEN, MAIN_SCREEN] = ["\x1b[?1049h", "\x1b[?1049l"];
/** Undoes every mode and colour above. Resetting the scrolling region moves the cursor, which is put back. */
const RESET = "\x1b7\x1b[r\x1b8\x1b[m\x1b[4l\x1b[?1l\x1b[?7h\x1b[?25h\x1b[?2004l\x1b>";

/**
 * Stands between a stranger's code and the user's terminal. A terminal types its answers to queries as if the user
 * had, and some sequences read the clipboard, write files or outlast the session, so only text and drawing pass.
 */
export class TerminalFilter {
  private readonly decoder = new StringDecoder();
  private unfinished = "";
  private isOnOtherScreen = false;

  /** What may be shown of the next chunk of output. */
  pass(chunk: Buffer): string {
    const text = this.unfinished + this.decoder.write(chunk);
    this.unfinished = UNFINISHED.exec(text.slice(-MAX_UNFINISHED))?.[0] ?? "";
    return text.slice(0, text.length - this.unfinished.length).replace(CONTROL, (control) => {
      if (control === OTHER_SCREEN || control === MAIN_SCREEN)
        this.isOnOtherScreen = control === OTHER_SCREEN;
      // Node's raw mode adds a carriage return to a line feed, where an editor means only "down".
      if (control === "\n") return "\x1bD";
      return DRAWING.test(control) ? control : "";
    });
  }

  /** What leaves the terminal as it was. */
  reset(): string {
    return (this.isOnOtherScreen ? MAIN_SCREEN : "") + RESET;
  }
}
