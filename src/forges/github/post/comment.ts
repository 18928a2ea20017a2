import { PermanentFailure } from "../../../daemon/outbox/channel.js";
import { plainLine } from "../../../report/escape-controls.js";
import { renderMarkdown } from "../../../report/formats/markdown.js";
import { webAddress } from "../../../report/options.js";
import type { Report } from "../../../report/types.js";
import { everyItem, firstOf } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import type { Pull } from "../pull.js";
import { sameName } from "../pull-address.js";

/** How the first line of the bot's comment starts. */
export const MARKER = "<!-- patchtap:";

export interface Comment {
  /** Its first line is the marker. */
  body: string;
  /** Only bring an earlier comment up to date: start none. */
  editOnly: boolean;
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
    options.retests ? 'To run it again, mention this account, followed by "retest".' : "",
  ];
  const reportUrl = options.reportUrl ?? undefined;
  const text = renderMarkdown(report, { footer, reportUrl }, versionTested(report, options));
  return `${MARKER} ${options.checkName} -->\n${text}`;
}

/** Looks before it writes, so that an attempt that arrived unrecorded is not made twice. */
export async function postComment(
  client: RepoClient,
  pull: Pull,
  { body, editOnly }: Comment,
): Promise<string> {
  const { rest, repo } = client;
  const issue = { ...repo, issue_number: pull.number };
  const [marker = ""] = body.split("\n", 1);
  const login = await client.login();
  // Anyone can copy the marker, and the bot's account may write other comments.
  const own = await firstOf(
    everyItem((paging) => rest.issues.listComments({ ...issue, ...paging })),
    (comment) => sameName(comment.user?.login, login) && Boolean(comment.body?.startsWith(marker)),
  );
  if (own?.body?.trim() === body.trim()) return `already there: ${own.html_url}`;
  if (own) {
    await rest.issues.updateComment({ ...repo, comment_id: own.id, body });
    return `edited ${own.html_url}`;
  }
  if (editOnly) return "nothing posted: there is no earlier comment to bring up to date";
  if (pull.state !== "open") throw new PermanentFailure("the pull request is closed");
  return `posted ${(await rest.issues.createComment({ ...issue, body })).data.html_url}`;
}
