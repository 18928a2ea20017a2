import type { Settings } from "../../../config/settings.js";
import type { DaemonApi, Finished, Outcome } from "../../../daemon/extension.js";
import type { Outgoing } from "../../../daemon/outbox/channel.js";
import { digest } from "../../../util/digest.js";
import { addressOf } from "../pull.js";
import { configured, type PullAddress, pullName } from "../pull-address.js";
import { type CheckRun, checkRunOf, type Progress } from "./check-run.js";
import { type Comment, commentBody, commentRecord, markerOf, passOf } from "./comment.js";
import { claimedPull, type Tested, whatWasTested } from "./match-series.js";

/** The name of the extension, and of its channel. */
export const GITHUB = "github";

/** A head that GitHub itself named, or a mailed series that has yet to be compared with the pull request. */
export type PostTarget = { pull: PullAddress } & ({ head: string } | { tested: Tested });

/** `outdated` is the marker of the comment to mark so. */
type Content = { comment: Comment } | { check: CheckRun } | { progress: Progress } | { outdated: string };

/** An item of the outbox. */
export type Post = { version: 1 } & PostTarget & Content;

/** Of the unsent items, a newer one replaces an older one about the same comment, or the same head's check. */
function slotOf(kind: "check" | "comment", target: PostTarget): string {
  const slot = `${kind} ${pullName(target.pull)}`;
  // A mail is not yet known to be genuine, so it replaces only what is about the very same patches.
  if ("tested" in target) return `${slot} ${digest(target.tested)}`;
  return kind === "check" ? `${slot} ${target.head}` : slot;
}

function itemOf(target: PostTarget, content: Content, id: string, news: string): Outgoing {
  const kind = "check" in content || "progress" in content ? "check" : "comment";
  const name = pullName(target.pull);
  return {
    channel: GITHUB,
    key: `${kind} ${name} ${id}`,
    slot: slotOf(kind, target),
    summary: `${kind} on ${name}: ${news}`,
    payload: { version: 1, ...target, ...content } satisfies Post,
  };
}

export function progressPost(target: PostTarget, progress: Progress, jobId: string): Outgoing {
  return itemOf(target, { progress }, `${jobId} ${progress.stage}`, progress.stage);
}

export function outdatedPost(target: PostTarget, checkName: string, id: string): Outgoing {
  return itemOf(target, { outdated: markerOf(checkName) }, `outdated ${id}`, "outdated");
}

/** The pull request whose comment has this mailed series' pass. */
export function pullShowingPass(daemon: DaemonApi, { submission, report }: Outcome): string | null {
  if (submission.kind !== "mail") return null;
  const pull = claimedPull(submission.series, daemon.settings.config.github.repos);
  const pass = passOf(report);
  return pull && pass && commentRecord(daemon, pull)?.pass === pass ? pullName(pull) : null;
}

function targetOf(event: Finished, repos: string[]): PostTarget | null {
  const { submission, report, origin, data } = event;
  if (submission.kind === "remote") {
    const address = origin === GITHUB ? (data as PullAddress) : addressOf(submission);
    const repo = configured(repos, address?.repo);
    return address && repo ? { pull: { repo, number: address.number }, head: submission.head } : null;
  }
  // Trouble with a mail is no news for the pull request, and must not replace a result that it has.
  if (submission.kind !== "mail" || report.verdict === "error" || report.verdict === "skipped") return null;
  if (event.replyRefused) return null;
  const pull = claimedPull(submission.series, repos);
  const tested = whatWasTested(submission.series, report);
  return pull && tested && { pull, tested };
}

/** The check and the comment are items of their own: a pull request that is locked still gets the check. */
export function postsFor(event: Finished, { config, archive }: Settings): Outgoing[] {
  const { report, reportUrl } = event;
  const { repos, checkName, watch } = config.github;
  const target = targetOf(event, repos);
  if (target === null) return [];
  const head = "head" in target ? target.head : null;
  const item = (content: Content): Outgoing => itemOf(target, content, event.id, report.verdict);
  const check = item({ check: checkRunOf(report, checkName, reportUrl) });
  if (report.verdict === "error") return [check];
  const body = commentBody(report, { checkName, head, archive, reportUrl, retests: watch });
  // GitGitGadget copies the list's replies into the pull request.
  const editOnly = event.listReply || event.replyRefused;
  return [check, item({ comment: { body, editOnly, pass: passOf(report) } })];
}

/** For `bot outbox show`. */
export function showPost(post: Post): string {
  const target = pullName(post.pull);
  const when = "head" in post ? `at ${post.head}` : "if its commits are the mailed series";
  if ("outdated" in post)
    return `The comment on ${target} is marked as outdated, unless it is about the present head.\n`;
  if ("progress" in post)
    return `The check "${post.progress.name}" on ${target}, ${when}: ${post.progress.title}\n`;
  if ("comment" in post) {
    const what = post.comment.editOnly ? "An edit of the comment, if there is one," : "The comment";
    return `${what} on ${target}, ${when}:\n\n${post.comment.body}`;
  }
  const { name, verdict, summary, annotations } = post.check;
  const notes = annotations.map(
    (note) => `${note.path}:${note.start_line}: ${note.annotation_level}: ${note.message}\n`,
  );
  return [`The check "${name}" on ${target}, ${when}: ${verdict}\n`, summary, ...notes].join("\n");
}
