import type { Series } from "../../mail/types.js";
import { toneOf } from "../../report/caveats.js";
import { faultsOf } from "../../report/describe-faults.js";
import { headline } from "../../report/headline.js";
import { webAddress } from "../../report/options.js";
import type { Report } from "../../report/types.js";

/** Patchwork's column holds no more. */
const MAX_URL_LENGTH = 200;

export interface CheckFields {
  state: "success" | "warning" | "fail";
  context: string;
  description: string;
  target_url: string | null;
}

/** An item of the outbox. */
export interface PatchCheck {
  version: 1;
  messageId: string;
  /** The addresses that Patchwork may have as the patch's submitter. */
  senders: string[];
  check: CheckFields;
}

/** Only a patch at fault is red, and only one that was built and tested is green. */
function judge(report: Report, number: number, last: boolean): Pick<CheckFields, "state" | "description"> {
  const whole = headline(report);
  if (report.verdict !== "fail")
    return { state: toneOf(report) === "good" ? "success" : "warning", description: whole };
  const faults = faultsOf(report);
  const unplaced = faults.filter(({ patch, suspects }) => patch === null && !suspects?.length);
  const own = faults.filter(({ patch }) => patch === number);
  // What is laid to no patch was seen at the tip.
  const blamed = last ? [...own, ...unplaced] : own;
  if (blamed.length > 0) return { state: "fail", description: headline({ ...report, findings: blamed }) };
  if (unplaced.length > 0 || faults.some(({ suspects }) => suspects?.includes(number))) {
    return { state: "warning", description: `This patch may or may not be the cause. ${whole}` };
  }
  if (faults.some(({ kind, mended }) => kind === "apply" || (kind === "build" && !mended))) {
    return { state: "warning", description: `This patch could not be tested in full. ${whole}` };
  }
  return { state: "success", description: `No fault was found in this patch. ${whole}` };
}

/** A check for each patch that was mailed with this version. None for an `error`, which is the operator's. */
export function checksFor(
  series: Series,
  report: Report,
  options: { context: string; reportUrl: string | null },
): PatchCheck[] {
  if (report.verdict === "error") return [];
  const url = webAddress(options.reportUrl);
  const target_url = url !== null && url.length <= MAX_URL_LENGTH ? url : null;
  const mailed = series.patches.filter(({ number }) => !series.carried?.includes(number));
  return mailed.flatMap((patch) => {
    if (patch.messageId === null) return [];
    const verdict = judge(report, patch.number, patch === mailed.at(-1));
    return {
      version: 1,
      messageId: patch.messageId,
      senders: [patch.sender, series.author].map(({ address }) => address.toLowerCase()),
      check: { ...verdict, context: options.context, target_url },
    };
  });
}
