import { plainText } from "../../report/escape-controls.js";

/** Markup that is known to be safe. Only `html` makes one. */
class Markup {
  constructor(readonly markup: string) {}
}

export type Html = Markup;
type Value = Html | string | number | null | undefined | false | Value[];

function toMarkup(value: Value): string {
  if (value instanceof Markup) return value.markup;
  if (Array.isArray(value)) return value.map(toMarkup).join("");
  if (value === null || value === undefined || value === false) return "";
  return plainText(String(value)).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template in which every value is text, unless it came from another such template. */
export function html(strings: TemplateStringsArray, ...values: Value[]): Html {
  return new Markup(strings.reduce((markup, string, index) => markup + toMarkup(values[index - 1]) + string));
}

export function table(headings: string[], rows: Value[][], className = ""): Html {
  return html`<div class="scroll"><table class="${className}">
<thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`)}</tbody>
</table></div>`;
}

export function time(milliseconds: number | null): Html {
  const iso = milliseconds === null ? "" : new Date(milliseconds).toISOString();
  return html`<time datetime="${iso}">${iso.slice(0, 16).replace("T", " ")}</time>`;
}

/** `root` is the relative way to the front page, so that the site works below any path of a proxy. */
export function page(
  { title, root, refresh }: { title: string; root: string; refresh?: boolean },
  body: Html,
): string {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
${refresh && html`<meta http-equiv="refresh" content="30">`}
<title>${title}</title>
<link rel="stylesheet" href="${root}style.css">
<header><a href="${root}">patchtap</a></header>
<main>${body}</main>
<footer>Times are UTC.</footer>
</html>
`.markup;
}
