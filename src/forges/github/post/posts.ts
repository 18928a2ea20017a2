import type { Settings } from "../../../config/settings.js";
import type { Finished } from "../../../daemon/extension.js";
import type { Outgoing } from "../../../daemon/outbox/channel.js";
import { digest } from "../../../util/digest.js";
import { addressOf } from "../pull.js";
import { configured, type PullAddress, pullName } from "../pull-address.js";
import { type CheckRun, checkRunOf } from "./check-run.js";
import { type Comment, commentBody } from "./comment.js";
import { claimedPull, type Tested, whatWasTested } from "./match-series.js";

/** The name of the extension, and of its channel. */
export const GITHUB = "github";

/** A head that GitHub itself named, or a mailed series that has yet to be compared with the pull request. */
export type PostTarget = { pull: PullAddress } & ({ head: string } | { tested: Tested });

/** An item of the outbox. */
export type Post = { version: 1 } & PostTarget & ({ comment: Comment } | { check: CheckRun });

function targetOf({ submission, report, origin, data }: Finished, repos: string[]): PostTarget | null {
  if (submission.kind === "remote") {
    const address = origin === GITHUB ? (data as PullAddress) : addressOf(submission);
    const repo = configured(repos, address?.repo);
    return address && repo ? { pull: { repo, number: address.number }, head: submission.head } : null;
  }
  // Trouble with a mail is no news for the pull request, and must not replace a result that it has.
  if (submission.kind !== "mail" || report.verdict === "error" || report.verdict === "skipped") return null;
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
  const name = pullName(target.pull);
  const head = "head" in target ? target.head : null;
  // A mail is not yet known to be genuine, so it replaces only what is about the very same patches.
  const mailed = "tested" in target ? ` ${digest(target.tested)}` : null;
  const item = (
    kind: string,
    slot: string,
    content: { comment: Comment } | { check: CheckRun },
  ): Outgoing => ({
    channel: GITHUB,
    key: `${kind} ${name} ${event.id}`,
    slot: `${kind} ${name}${slot}`,
    summary: `${kind} on ${name}: ${report.verdict}`,
    payload: { version: 1, ...target, ...content } satisfies Post,
  });
  const check = item("check", mailed ?? ` ${head}`, { check: checkRunOf(report, checkName, reportUrl) });
  if (report.verdict === "error") return [check];
  const body = commentBody(report, { checkName, head, archive, reportUrl, retests: watch });
  // GitGitGadget copies the list's replies into the pull request.
  const editOnly = event.listReply;
  return [check, item("comment", mailed ?? "", { comment: { body, editOnly } })];
}

/** For `bot outbox show`. */
export function showPost(post: Post): string {
  const target = pullName(post.pull);
  const when = "head" in post ? `at ${post.head}` : "if its commits are the mailed series";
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
