import type { DaemonApi } from "../../../daemon/extension.js";
import { PermanentFailure } from "../../../daemon/outbox/channel.js";
import { plainLine } from "../../../report/escape-controls.js";
import { renderMarkdown } from "../../../report/formats/markdown.js";
import { webAddress } from "../../../report/options.js";
import type { Report } from "../../../report/types.js";
import { everyItem, firstOf } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import type { Pull } from "../pull.js";
import { type PullAddress, pullName, sameName } from "../pull-address.js";

/** How the first line of the bot's comment starts. */
export const MARKER = "<!-- patchtap:";
const OUTDATED = "**Outdated:** the pull request has changed since this result.";
const MAX_LENGTH = 65_536;

export interface Comment {
  /** Its first line is the marker. */
  body: string;
  /** Only bring an earlier comment up to date: start none. */
  editOnly: boolean;
  /** `passOf` its report. */
  pass?: string | null;
}

/** Kept for each pull request that may have the bot's comment. */
interface CommentRecord {
  /** The pass that the comment is known to show. */
  pass: string | null;
}

function recordKey(pull: PullAddress): string {
  return `comment ${pullName(pull).toLowerCase()}`;
}

export function commentRecord({ state }: DaemonApi, pull: PullAddress): CommentRecord | undefined {
  return state.get(recordKey(pull));
}

export function recordComment({ state }: DaemonApi, pull: PullAddress, pass: string | null): void {
  state.set(recordKey(pull), { pass } satisfies CommentRecord);
}

/** Equal for two passes of the same change on the same base; null for any other verdict. */
export function passOf({ verdict, base, tree }: Report): string | null {
  return verdict === "pass" && base && tree ? `${base.commit} ${tree}` : null;
}

export function markerOf(checkName: string): string {
  return `${MARKER} ${checkName} -->`;
}

interface CommentOptions {
  checkName: string;
  /** Null for a mailed series. */
  head: string | null;
  archive: string | null;
  reportUrl: string | null;
  retests: boolean;
}

function versionTested({ series }: Report, { head, archive }: CommentOptions): string {
  // GitHub shortens and links a commit id by itself.
  if (head !== null) return `This is about the pull request at ${head}.`;
  const id = series.cover ?? series.patches[0]?.messageId;
  const path = id && encodeURIComponent(plainLine(id)).replaceAll("%40", "@");
  const url = archive && path ? webAddress(`${archive.replace(/\/+$/, "")}/${path}/`) : null;
  const where = url === null ? "on the mailing list" : `[on the mailing list](${url})`;
  return `This is about v${series.version}, as it is ${where}.`;
}

export function commentBody(report: Report, options: CommentOptions): string {
  const footer = [
    "An automatic check by patchtap, which edits this comment for each new result.",
    options.retests
      ? 'To run it again, mention this account, followed by "retest"; to hear no more, by "stop".'
      : "",
  ];
  const reportUrl = options.reportUrl ?? undefined;
  const text = renderMarkdown(report, { footer, reportUrl }, versionTested(report, options));
  return `${markerOf(options.checkName)}\n${text}`;
}

export async function findOwnComment(
  client: RepoClient,
  number: number,
  marker: string,
): Promise<{ id: number | bigint; body?: string; html_url: string } | undefined> {
  const { rest, repo } = client;
  const login = await client.login();
  // Anyone can copy the marker, and the bot's account may write other comments.
  return firstOf(
    everyItem((paging) => rest.issues.listComments({ ...repo, ...paging, issue_number: number })),
    (comment) => sameName(comment.user?.login, login) && Boolean(comment.body?.startsWith(marker)),
  );
}

/**
 * Null when there is no comment and none may be started. It looks before it writes, so that an attempt
 * that arrived unrecorded is not made twice.
 */
export async function postComment(client: RepoClient, pull: Pull, comment: Comment): Promise<string | null> {
  const { rest, repo } = client;
  // Every comment names its head, by which `markOutdated` tells whether it still holds.
  const { sha } = pull.head;
  const body = comment.body.includes(sha) ? comment.body : `${comment.body}\n<!-- ${sha} -->\n`;
  const [marker = ""] = body.split("\n", 1);
  const own = await findOwnComment(client, pull.number, marker);
  if (own?.body?.trim() === body.trim()) return `already there: ${own.html_url}`;
  if (own) {
    await rest.issues.updateComment({ ...repo, comment_id: own.id, body });
    return `edited ${own.html_url}`;
  }
  if (comment.editOnly) return null;
  if (pull.state !== "open") throw new PermanentFailure("the pull request is closed");
  const { data } = await rest.issues.createComment({ ...repo, issue_number: pull.number, body });
  return `posted ${data.html_url}`;
}

/** Folds away a result that is about another head than the present one. */
export async function markOutdated(client: RepoClient, pull: Pull, marker: string): Promise<string> {
  const own = await findOwnComment(client, pull.number, marker);
  const result = own?.body?.slice(marker.length).trim() ?? "";
  if (!own || result.startsWith(OUTDATED) || result.includes(pull.head.sha)) {
    return "nothing posted: no result there is outdated";
  }
  const notice = `${marker}\n${OUTDATED}\n`;
  const whole = `${notice}\n<details><summary>The earlier result</summary>\n\n${result}\n\n</details>\n`;
  const body = whole.length > MAX_LENGTH ? notice : whole;
  await client.rest.issues.updateComment({ ...client.repo, comment_id: own.id, body });
  return `marked ${own.html_url} as outdated`;
}
