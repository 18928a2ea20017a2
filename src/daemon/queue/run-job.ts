import { rm } from "node:fs/promises";
import { ReportDraft } from "../../check/report-draft.js";
import type { Check, CheckContext } from "../../check/types.js";
import type { Settings } from "../../config/settings.js";
import type { Submission } from "../../repo/types.js";
import type { Report } from "../../report/types.js";
import { BotError, errorCode, messageOf, TransientError } from "../../util/errors.js";
import { logDirectory } from "../housekeeping.js";
import { maskReport } from "../outbox/mask-secrets.js";
import type { OutgoingMail } from "../outbox/outgoing-mail.js";
import { MAIL_CHANNEL, REPLIES } from "../outbox/smtp.js";
import type { Service } from "../service.js";
import type { Job } from "../store/jobs.js";
import { submissionOf, withPrerequisites } from "./job-submission.js";
import { queueReplies } from "./queue-replies.js";
import { withRetestRemark } from "./retest-remark.js";
import { passingTrouble, postponeOrGiveUp } from "./setbacks.js";

/** A series that was being checked at this many crashes is taken to be their cause. */
const MAX_CRASHES = 5;

export function reportUrl({ config }: Settings, jobId: number): string | null {
  const { publicUrl } = config.http;
  return publicUrl === undefined ? null : `${publicUrl.replace(/\/+$/, "")}/reports/${jobId}`;
}

/** A topic is one sender's versions of one series, or one pull request. Anybody can write an unproven sender's. */
export function ownerOf({ proven, topic }: Job): string | undefined {
  return proven ? `topic ${topic}` : undefined;
}

/** An archive in trouble also answers with a 502, or with a page that is no mbox. */
function asArchiveOutage(error: unknown): never {
  throw error instanceof BotError ? new TransientError(error.message) : error;
}

async function checkSubmission(
  service: Service,
  { job, submission, check }: { job: Job; submission: Submission; check: Check },
  context: CheckContext & { signal: AbortSignal },
): Promise<Report> {
  const { settings } = service;
  const logDir = logDirectory(settings, job.id);
  try {
    if (job.crashes >= MAX_CRASHES) throw new Error(`the daemon died ${job.crashes} times while checking it`);
    await rm(logDir, { recursive: true, force: true });
    const whole = await withPrerequisites(service, { job, submission }, context.signal).catch(
      asArchiveOutage,
    );
    const gone = new AbortController();
    const onWorkersGone = (): void => gone.abort(new TransientError("the check lost its workers"));
    const signal = AbortSignal.any([context.signal, gone.signal]);
    const watched = { ...context, signal, onWorkersGone, owner: ownerOf(job), fresh: job.retest };
    const report = await check(whole, watched, { logDir, budget: settings.config.budget });
    gone.signal.throwIfAborted();
    return report;
  } catch (error) {
    const report = new ReportDraft(submission, settings).finishWithError(messageOf(error));
    const transient = error instanceof TransientError || errorCode(error) === "ENOSPC";
    return { ...report, ...(transient && { transient }) };
  }
}

/** The report and all that it gives rise to are stored together, or the job runs again. */
function finish(service: Service, job: Job, submission: Submission, report: Report): void {
  const { settings, store, log } = service;
  const { input, origin, retest } = job;
  if (!store.jobs.end(job.id, "done", report.reason, report.verdict)) return;
  store.reports.add(job.id, report);
  const data = input.kind === "remote" ? input.data : null;
  const url = reportUrl(settings, job.id);
  const outcome = { id: job.key, origin, submission, data, retest, report, reportUrl: url };
  const lastItem = store.outbox.lastId();
  const decision = queueReplies(service, outcome, input.kind === "mail" ? input.recipient : null);
  const item = decision.key === null ? undefined : store.outbox.find(MAIL_CHANNEL, decision.key);
  const outgoing = item && (store.outbox.payload(item.id) as OutgoingMail | undefined);
  if (outgoing) store.state(REPLIES).set(outgoing.messageId, job.id);
  const { verdict, reason, seconds } = report;
  // The mail may be an earlier job's, for another copy of the same series.
  const replies = verdict === "error" ? [] : [...store.outbox.after(lastItem), ...(item ? [item] : [])];
  for (const reply of replies) store.jobs.addReply(job.id, reply);
  store.outbox.markOvertaken();
  const mail = decision.key === null ? `none: ${decision.why}` : item?.state;
  const fields = { job: job.id, title: job.title, verdict, reason: reason ?? undefined, seconds, mail };
  log[verdict === "error" ? "error" : "info"](fields, "checked");
}

/** Checks a job that is marked as running. After an abort, it is queued again unless it was cancelled. */
export async function runJob(
  service: Service,
  { job, check }: { job: Job; check: Check },
  context: CheckContext & { signal: AbortSignal },
): Promise<void> {
  const { store, secrets, log } = service;
  log.info({ job: job.id, title: job.title, version: job.version }, "checking");
  try {
    const submission = await submissionOf(service, job);
    if (submission === null) {
      store.jobs.skip(job.id, "its mail is no longer kept", "waited-too-long");
      return;
    }
    let report = await checkSubmission(service, { job, submission, check }, context);
    const trouble = await passingTrouble(service, report);
    if (context.signal.aborted) return;
    if (trouble !== null) {
      const reason = postponeOrGiveUp(service, job, trouble);
      if (reason === null) return;
      report = new ReportDraft(submission, service.settings).finishWithError(reason);
    }
    if (job.retest) report = withRetestRemark(store, job, report);
    store.transaction(() => finish(service, job, submission, maskReport(report, secrets)));
  } catch (error) {
    if (errorCode(error) !== "SQLITE_FULL") store.jobs.recover(job.id);
    throw error;
  } finally {
    store.jobs.requeue(job.id);
  }
}
