import type { FastifyReply } from "fastify";
import { html, type Value } from "./html.js";
import { type Page, rootFrom } from "./layout.js";

/** What does not exist and what is not public get the same words. */
export const NO_REPORT = html`No public report has this number. One appears once its reply is let out, and leaves
when its author asks the bot to stop.`;

export function errorPage(reply: FastifyReply, status: number, title: string, text: Value): Page {
  const body = html`<h1>${title}</h1><p>${text}</p>
<p>Search for a series above, or see the <a href="${rootFrom(reply)}">recent ones</a>.</p>`;
  return { title, status, body };
}

export function noSuchPage(reply: FastifyReply, status = 404): Page {
  return errorPage(reply, status, "No such page", "The address may have been cut short, or mistyped.");
}
