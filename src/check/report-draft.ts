import type { Settings } from "../config/settings.js";
import { summarize } from "../mail/series/summary.js";
import type { Submission } from "../repo/types.js";
import type { Remark, RemarkKind, Report, SeriesSummary } from "../report/types.js";
import type { Clashes } from "./clashes/find-clashes.js";
import type { Plan } from "./plan.js";

/** What can be said of a submission before it is applied. */
function firstSummary(submission: Submission): SeriesSummary {
  if (submission.kind === "mail") return summarize(submission.series);
  const title = submission.kind === "range" ? submission.range : submission.title;
  return { title, version: 1, cover: null, complete: true, author: { name: "", address: "" }, patches: [] };
}

/** The report of a check that is under way. */
export class ReportDraft {
  private readonly began = performance.now();
  private readonly remarks = new Map<string, RemarkKind>();
  readonly known: Report;

  /** Once `signal` is aborted, nothing more is added: it may rest on runs that were cut short. */
  constructor(
    submission: Submission,
    settings: Settings,
    command: Report["command"] = "check",
    private readonly signal?: AbortSignal,
  ) {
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
      remarkKinds: [],
      seconds: 0,
    };
    this.remarkOn("apply", submission.remarks);
    this.remarkOn("terminal", (submission.kind !== "remote" && submission.hints) || []);
  }

  add(fields: Partial<Report>): void {
    this.signal?.throwIfAborted();
    Object.assign(this.known, fields);
  }

  addPlan(plan: Plan | null, quick = false): void {
    this.add({
      variants: plan?.variants.map(({ name }) => name) ?? [],
      selection:
        plan?.scripts.map(({ script, reason, own, longShot }) => ({ script, reason, own, longShot })) ?? [],
      ...(quick && { quick }),
    });
    this.remarkOn("plan", plan?.remarks ?? []);
    this.remarkOn("detail", plan?.details ?? []);
    this.remarkOn("terminal", plan?.hints ?? []);
  }

  addClashes({ findings, trialMerges, remarks }: Clashes): void {
    this.add({
      findings: [...this.known.findings, ...findings],
      ...(trialMerges.length > 0 && { trialMerges }),
    });
    this.remark(remarks);
  }

  /** A sentence that is there already is not said again. */
  remark(remarks: readonly Remark[]): void {
    for (const { kind, text } of remarks) this.remarks.set(text, kind);
  }

  remarkOn(kind: RemarkKind, texts: readonly string[]): void {
    this.remark(texts.map((text) => ({ kind, text })));
  }

  finish(): Report {
    const { variants, findings } = this.known;
    // Not in the order in which their runs happened to end.
    const asPlanned = (a: string, b: string): number => variants.indexOf(a) - variants.indexOf(b);
    return {
      ...this.known,
      findings: findings.map((one) => ({ ...one, variants: one.variants.toSorted(asPlanned) })),
      remarks: [...this.remarks.keys()],
      remarkKinds: [...this.remarks.values()],
      seconds: Math.round((performance.now() - this.began) / 100) / 10,
    };
  }

  finishWithError(reason: string): Report {
    return { ...this.finish(), verdict: "error", reason };
  }
}
