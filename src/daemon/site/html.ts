import { plainText } from "../../report/escape-controls.js";

/** Markup that is known to be safe. Only `html` makes one. */
class Markup {
  constructor(readonly markup: string) {}
}

export type Html = Markup;
export type Value = Html | string | number | null | undefined | false | Value[];

/** Most of a large page's values have none, and are spared the slower look. */
const SPECIAL = /[^ !#-%(-;=?-~]/;

function toMarkup(value: Value): string {
  if (value instanceof Markup) return value.markup;
  if (Array.isArray(value)) return value.map(toMarkup).join("");
  if (value === null || value === undefined || value === false) return "";
  const text = String(value);
  if (!SPECIAL.test(text)) return text;
  return plainText(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

/** A template in which every value is text, unless it came from another such template. */
export function html(strings: TemplateStringsArray, ...values: Value[]): Html {
  return new Markup(strings.reduce((markup, string, index) => markup + toMarkup(values[index - 1]) + string));
}

export function table(headings: Value[], rows: Value[][], className = ""): Html {
  return html`<div class="scroll"><table class="${className}">
<thead><tr>${headings.map((heading) => html`<th scope="col">${heading}</th>`)}</tr></thead>
<tbody>${rows.map((cells) => html`<tr>${cells.map((cell) => html`<td>${cell}</td>`)}</tr>\n`)}</tbody>
</table></div>`;
}

export function time(milliseconds: number, precision: "day" | "minute" = "minute"): Html {
  const iso = new Date(milliseconds).toISOString();
  return html`<time datetime="${iso}">${iso.slice(0, precision === "day" ? 10 : 16).replace("T", " ")}</time>`;
}

/** The values that are there, with a dot between them. */
export function dotted(values: Value[]): Html {
  return html`${values.filter(Boolean).map((value, index) => [index > 0 && " · ", value])}`;
}
