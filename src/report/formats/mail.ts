import { brief } from "../escape-controls.js";
import { footerLines, type RenderOptions, webAddress } from "../options.js";
import { fitted } from "../outline.js";
import type { Report } from "../types.js";
import { layOut } from "./fixed-width.js";
import { fenceOff, looksLikeTrailerOrDiff } from "./trailer-guard.js";
import { MAIL_WIDTH, wrap } from "./wrap.js";

/** Leaves room under 20 KB for CRLF line ends. */
const MAX_BYTES = 19_000;

function defuse(line: string): string {
  return looksLikeTrailerOrDiff(line) ? line.replace(/^ */, "$&| ") : line;
}

/** The body of the reply. */
export function renderMail(report: Report, options: RenderOptions = {}): string {
  // The whole name: which part of it is the one to call someone by cannot be guessed.
  const name = report.verdict === "error" ? "" : brief(report.series.author.name, 60);
  const greeting = name ? [`Hi ${name},`, ""] : [];
  const url = webAddress(options.reportUrl);
  const link = url === null ? [] : ["", `Logs and details: ${url}`];
  const footer = footerLines(options).flatMap((line) => (line ? wrap(line, MAIL_WIDTH) : [""]));
  const signature = footer.length > 0 ? ["", "-- ", ...footer.map(defuse)] : [];
  return fitted(
    report,
    (blocks) => {
      const body = layOut(blocks, { width: MAIL_WIDTH, colour: false, indent: fenceOff });
      return `${[...[...greeting, ...body, ...link].map(defuse), ...signature].join("\n")}\n`;
    },
    { maxBytes: MAX_BYTES, threaded: true },
  );
}
