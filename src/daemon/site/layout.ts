import type { FastifyReply } from "fastify";
import type { Settings } from "../../config/settings.js";
import { digest } from "../../util/digest.js";
import { whoRunsIt } from "./about.js";
import { type Html, html } from "./html.js";
import { STYLE } from "./style.js";

/** So that a browser may keep the style sheet, and still sees a new release's. */
const STYLE_VERSION = digest(STYLE).slice(0, 8);

export interface Page {
  title?: string;
  body: Html;
  /** 200 unless given. */
  status?: number;
  refresh?: boolean;
  search?: string;
}

export type SendPage = (reply: FastifyReply, page: Page) => FastifyReply;

export function pathOf({ request }: FastifyReply): string {
  return request.url.replace(/\?.*/s, "");
}

/** The relative way to the front page, so that the site works below any path of a proxy. */
export function rootFrom(reply: FastifyReply): string {
  return "../".repeat(Math.max(0, pathOf(reply).split("/").length - 2)) || "./";
}

function layOut({ title, body, refresh, search }: Page, root: string, settings: Settings): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${refresh && html`<meta http-equiv="refresh" content="30">`}
<title>${title && `${title} - `}patchtap</title>
<link rel="stylesheet" href="${root}style.css?${STYLE_VERSION}">
<header><nav><a class="name" href="${root}">patchtap</a> <a href="${root}record">Record</a> <a href="${root}flakes">Flaky tests</a></nav>
<form action="${root}" role="search"><input type="search" name="q" value="${search}"
placeholder="Author, title or Message-ID" aria-label="Author, title or Message-ID"> <button>Search</button></form></header>
<main>${body}</main>
<footer>patchtap is a bot that tests patches. ${whoRunsIt(settings, "It is run by ")} Times are UTC.</footer>
</html>
`.markup;
}

export function pageSender(settings: Settings): SendPage {
  return (reply, page) =>
    reply
      .code(page.status ?? 200)
      .type("text/html; charset=utf-8")
      .send(layOut(page, rootFrom(reply), settings));
}
