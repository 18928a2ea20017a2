import { type Block, type Detail, prose, verbatim } from "../blocks.js";
import { culprit, placeOf } from "../describe-faults.js";
import { plainLine, plainText } from "../escape-controls.js";
import { type RenderOptions, webAddress } from "../options.js";
import { AS_A_REPLY, FULL_DETAIL, outline } from "../outline.js";
import { notRun } from "../sections/not-run.js";
import { opening, remarks } from "../sections/opening.js";
import { otherChecks } from "../sections/other-checks.js";
import type { Finding, Report } from "../types.js";
import { count, listed } from "../words.js";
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

function lintLines(report: Report, detail: Detail, ending: Block[], page: Page): string[] {
  const found = report.findings.flatMap((one) => editorLines(one, report));
  const blocks = [opening(report, detail), ...remarks(report, detail), ...notRun(report, detail)];
  const verdict = layOut([...blocks, ...(detail.whole ? otherChecks(report, detail) : []), ...ending], page);
  return found.length > 0 ? [...found, "", ...verdict] : verdict;
}

function reuse({ reused }: Report, detail: Detail): Block[] {
  const amounts = { build: reused?.builds, check: reused?.checks, run: reused?.runs };
  const parts = Object.entries(amounts).flatMap(([noun, amount]) => (amount ? count(amount, noun) : []));
  return parts.length > 0 ? [prose(`Reused from earlier checks: ${listed(parts)}.`, detail)] : [];
}

/** For a terminal or a pipe: every failure, with no limit on the size. */
export function renderText(report: Report, options: RenderOptions = {}): string {
  const page: Page = { width: WIDTH, colour: options.colour ?? false, indent };
  const detail = { ...FULL_DETAIL, terminal: true, ...(!options.verbose && AS_A_REPLY) };
  const isUnfinished = report.quick && report.verdict === "pass";
  const ending = isUnfinished
    ? verbatim("For a full check:", options.fullCheck, detail)
    : verbatim("For a shell where it failed:", options.shell, detail);
  const linted = report.command === "lint" && report.verdict !== "error" && report.tree !== null;
  const lines = linted
    ? lintLines(report, detail, ending, page)
    : layOut([...outline(report, detail), ...reuse(report, detail), ...ending], page);
  const url = webAddress(options.reportUrl);
  return `${lines.join("\n")}\n${url === null ? "" : `\nLogs and details: ${url}\n`}`;
}
