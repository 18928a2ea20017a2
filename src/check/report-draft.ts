import type { Settings } from "../config/settings.js";
import { summarize } from "../mail/series/summary.js";
import type { Submission } from "../repo/types.js";
import type { RemarkKind, Report, SeriesSummary } from "../report/types.js";

/** What can be said of a submission before it is applied. */
function firstSummary(submission: Submission): SeriesSummary {
  if (submission.kind === "mail") return summarize(submission.series);
  const title = submission.kind === "range" ? submission.range : submission.title;
  return { title, version: 1, cover: null, complete: true, author: { name: "", address: "" }, patches: [] };
}

/** The report of a check that is under way. */
export class ReportDraft {
  private readonly began = performance.now();
  private readonly remarks: Record<RemarkKind, string[]>;
  readonly known: Report;

  /** Once `signal` is aborted, nothing more is added: it may rest on runs that were cut short. */
  constructor(
    submission: Submission,
    settings: Settings,
    command: Report["command"] = "check",
    private readonly signal?: AbortSignal,
  ) {
    this.remarks = {
      apply: submission.remarks,
      plan: [],
      runs: [],
      reused: [],
      harness: [],
      disabled: [],
      terminal: [],
      detail: [],
      profile: [],
    };
    this.known = {
      schema: 1,
      command,
      verdict: "error",
      reason: null,
      profile: settings.profile.name,
      series: firstSummary(submission),
      base: null,
      tree: null,
      variants: [],
      selection: [],
      unrun: [],
      runs: [],
      linters: [],
      findings: [],
      skippedOwn: [],
      proofs: [],
      remarks: [],
      seconds: 0,
    };
  }

  add(fields: Partial<Report>): void {
    this.signal?.throwIfAborted();
    Object.assign(this.known, fields);
  }

  /** These hold only what was confirmed, and may come after the time is over. */
  addClashes({ findings, trialMerges }: Required<Pick<Report, "findings" | "trialMerges">>): void {
    this.known.findings = [...this.known.findings, ...findings];
    if (trialMerges.length > 0) this.known.trialMerges = trialMerges;
  }

  /** Sets all the remarks of one kind. */
  remark(kind: RemarkKind, texts: string[]): void {
    this.remarks[kind] = texts;
  }

  finish(): Report {
    const kinds = Object.keys(this.remarks) as RemarkKind[];
    return {
      ...this.known,
      remarks: kinds.flatMap((kind) => this.remarks[kind]),
      remarkKinds: kinds.flatMap((kind) => this.remarks[kind].map(() => kind)),
      seconds: Math.round((performance.now() - this.began) / 100) / 10,
    };
  }

  finishWithError(reason: string): Report {
    return { ...this.finish(), verdict: "error", reason };
  }
}
