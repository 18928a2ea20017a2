import { digest } from "../../util/digest.js";
import { type Html, html } from "./html.js";
import { STYLE } from "./style.js";

/** So that a browser may keep the style sheet, and still sees a new release's. */
const STYLE_VERSION = digest(STYLE).slice(0, 8);

interface PageOptions {
  title?: string;
  /** The relative way to the front page, so that the site works below any path of a proxy. */
  root: string;
  refresh?: boolean;
  search?: string;
}

export function page({ title, root, refresh, search }: PageOptions, body: Html): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${refresh && html`<meta http-equiv="refresh" content="30">`}
<title>${title && `${title} - `}patchtap</title>
<link rel="stylesheet" href="${root}style.css?${STYLE_VERSION}">
<header><nav><a class="name" href="${root}">patchtap</a> <a href="${root}flakes">Flaky tests</a></nav>
<form action="${root}" role="search"><input type="search" name="q" value="${search}"
placeholder="Author, title or Message-ID" aria-label="Author, title or Message-ID"> <button>Search</button></form></header>
<main>${body}</main>
<footer>Times are UTC.</footer>
</html>
`.markup;
}
