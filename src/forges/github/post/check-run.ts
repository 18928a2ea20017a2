import { toneOf } from "../../../report/caveats.js";
import { adviceOf, faultsOf } from "../../../report/describe-faults.js";
import { brief, clip, plainLine, plainText } from "../../../report/escape-controls.js";
import { renderMarkdown } from "../../../report/formats/markdown.js";
import { headline } from "../../../report/headline.js";
import { webAddress } from "../../../report/options.js";
import type { Finding, Report, Verdict } from "../../../report/types.js";

/** What one request may carry; the summary counts the rest. */
const MAX_ANNOTATIONS = 50;

export interface Annotation {
  path: string;
  start_line: number;
  end_line: number;
  annotation_level: "failure" | "warning" | "notice";
  title: string;
  message: string;
  raw_details?: string;
}

/** A check with no verdict: its job waits or runs, or has ended without a report. */
export interface Progress {
  name: string;
  stage: "queued" | "cancelled";
  title: string;
}

/** Enough for a check run or for a commit status: which one depends on the credentials. */
export interface CheckRun {
  name: string;
  verdict: Verdict;
  /** A pass of which the title says that it is not the whole story. */
  hedged?: true;
  title: string;
  summary: string;
  url: string | null;
  annotations: Annotation[];
}

function annotate(found: Finding, level: Annotation["annotation_level"]): Annotation[] {
  const { file, line } = found;
  // The lines of a break that was mended are those of a commit that the page does not show.
  if (file === null || found.mended || file !== plainLine(file) || /^$|^\/|(^|\/)\.\.(\/|$)/.test(file))
    return [];
  const message = [
    found.message,
    found.suggestion && `Write instead:\n${found.suggestion}`,
    found.reproduce && found.reproduce.length < 4000 && `To reproduce:\n${found.reproduce}`,
  ].filter((part) => typeof part === "string" && part !== "");
  const title =
    found.test === null ? (found.rule ?? found.kind) : `not ok ${found.test} - ${found.title ?? ""}`;
  const details = found.kind === "advice" ? "" : clip(plainText(found.excerpt ?? ""), 4000);
  return [
    {
      path: file,
      start_line: Math.max(1, line ?? 1),
      end_line: Math.max(1, line ?? 1),
      annotation_level: level,
      title: brief(title, 255),
      message: clip(plainText(message.join("\n\n")), 16_000) || found.kind,
      ...(details ? { raw_details: details } : {}),
    },
  ];
}

function annotations(report: Report): Annotation[] {
  const flaky = report.findings.filter(({ status, addedBySeries }) => status === "flaky" && addedBySeries);
  return [
    ...faultsOf(report).flatMap((found) => annotate(found, "failure")),
    ...flaky.flatMap((found) => annotate(found, "warning")),
    ...adviceOf(report).flatMap((found) => annotate(found, "notice")),
  ].slice(0, MAX_ANNOTATIONS);
}

export function checkRunOf(whole: Report, name: string, reportUrl: string | null): CheckRun {
  // Why the bot failed is for its operator, and may tell of the machine.
  const report = whole.verdict === "error" ? { ...whole, reason: null, findings: [], remarks: [] } : whole;
  return {
    name,
    verdict: report.verdict,
    ...(report.verdict === "pass" && toneOf(report) !== "good" && { hedged: true }),
    title: clip(headline(report), 255),
    summary: renderMarkdown(report, { reportUrl: reportUrl ?? undefined }),
    url: webAddress(reportUrl),
    annotations: annotations(report),
  };
}
