import type { Secrets } from "../../config/secrets.js";
import type { Report } from "../../report/types.js";

/**
 * Masks the fields that can quote a server or a command of the host. Sandboxed code sees no secret, and
 * masking its output would tell a patch that prints a million guesses which one is right.
 */
export function maskReport(report: Report, secrets: Secrets): Report {
  const { reason, remarks, base } = report;
  return { ...report, ...secrets.redactData({ reason, remarks, base }) };
}
