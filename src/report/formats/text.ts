import { culprit, placeOf } from "../describe-faults.js";
import { plainLine, plainText } from "../escape-controls.js";
import { type RenderOptions, webAddress } from "../options.js";
import { FULL_DETAIL, outline } from "../outline.js";
import { opening, remarks } from "../sections/opening.js";
import type { Finding, Report } from "../types.js";
import { layOut, type Page } from "./fixed-width.js";

const WIDTH = 80;

function indent(lines: readonly string[], margin: string): string[] {
  return lines.map((line) => line && margin + line);
}

/** `file:line: message`, as compilers write it and editors read it. */
function editorLines(found: Finding, report: Report): string[] {
  const place = placeOf(found) || (culprit(found, report) ?? "series");
  const notes = [
    found.kind === "advice" && "advice",
    found.status === "preexisting" && "on the base too",
    found.mended && `in ${culprit(found, report) ?? "one patch"}, fixed later`,
    found.rule,
  ].filter(Boolean);
  const line = plainLine(`${place}: ${found.message}${notes.length > 0 ? ` [${notes.join(", ")}]` : ""}`);
  const instead = found.suggestion ? plainText(`write instead: ${found.suggestion.trim()}`).split("\n") : [];
  return [line, ...indent(instead, "    ")];
}

function lintLines(report: Report, page: Page): string[] {
  const found = report.findings.flatMap((one) => editorLines(one, report));
  const verdict = layOut([opening(report), ...remarks(report, FULL_DETAIL)], page);
  return found.length > 0 ? [...found, "", ...verdict] : verdict;
}

/** For a terminal or a pipe: every failure, with no limit on the size. */
export function renderText(report: Report, options: RenderOptions = {}): string {
  const page: Page = { width: WIDTH, colour: options.colour ?? false, indent };
  const linted = report.command === "lint" && report.verdict !== "error" && report.tree !== null;
  const lines = linted ? lintLines(report, page) : layOut(outline(report, FULL_DETAIL), page);
  const url = webAddress(options.reportUrl);
  return `${lines.join("\n")}\n${url === null ? "" : `\nThe whole report, with logs: ${url}\n`}`;
}
