import { webAddress } from "../../report/options.js";
import type { Report } from "../../report/types.js";
import { type Html, html } from "./html.js";
import type { PublicJob } from "./queries.js";

/** A mail's page in a public-inbox archive. */
export function mailUrl(archive: string | null, messageId: string | null | undefined): string | null {
  const inbox = webAddress(archive)?.replace(/\/+$/, "");
  if (!inbox || !messageId) return null;
  // By way of UTF-8, as a lone surrogate cannot be encoded.
  return `${inbox}/${encodeURIComponent(Buffer.from(messageId).toString()).replaceAll("%40", "@")}/`;
}

/** Where the series is discussed: its thread, or its pull request. */
export function discussionLink(
  { input }: PublicJob,
  report: Report | undefined,
  archive: string | null,
): Html | null {
  if (input.kind === "mail") {
    const url = mailUrl(archive, report?.series.cover ?? input.patches.find(Boolean));
    return url === null ? null : html`<a href="${url}T/#u">Thread</a>`;
  }
  if (input.submission.kind !== "remote") return null;
  const repository = webAddress(input.submission.url)?.replace(/(\.git)?\/?$/, "");
  const number = /^refs\/pull\/(\d+)\/head$/.exec(input.submission.headRef)?.[1];
  return repository && number
    ? html`<a href="${repository}/pull/${number}">Pull request ${number}</a>`
    : null;
}
