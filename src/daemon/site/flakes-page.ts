import { FLAKE_MEMORY, type FlakeEntry } from "../../check/verdict/flake-history.js";
import { brief } from "../../report/escape-controls.js";
import { capital, count } from "../../report/words.js";
import { distinct, groupBy } from "../../util/collections.js";
import { DAY } from "../store/jobs.js";
import type { Store } from "../store/store.js";
import { type Html, html, table, time } from "./html.js";
import type { Page } from "./layout.js";
import { lastFlake } from "./queries.js";

const RECENT_DAYS = 30;
const MAX_ROWS = 500;

/** A key is "script", or a title after a number that tells it from its namesakes. */
function parseKey(key: string): { title: string | null; occurrence: string } {
  const [, occurrence = "1", title = key] = /^(\d+) (.*)$/s.exec(key) ?? [];
  return { title: key === "script" ? null : title, occurrence };
}

/** It links to the last report in which the test flaked, if one is still kept. */
function testName(store: Store, script: string, key: string): Html {
  const { title, occurrence } = parseKey(key);
  const name = title === null ? "The script as a whole" : brief(title, 200);
  const last = lastFlake(store, script, title);
  const namesake =
    occurrence !== "1" && html` <span class="faint">(number ${occurrence} of this title)</span>`;
  return html`${last ? html`<a href="reports/${last.id}#finding-${last.finding}">${name}</a>` : name}${namesake}`;
}

export function flakesPage(store: Store, entries: FlakeEntry[], now: number): Page {
  const tests = [...groupBy(entries, ({ script, test }) => JSON.stringify([script, test])).values()]
    .map((group) => {
      const times = group.map((entry) => entry.time).sort((a, b) => a - b);
      const recent = times.filter((when) => when > now - RECENT_DAYS * DAY).length;
      return { ...group[0], recent, total: times.length, first: times[0] ?? 0, last: times.at(-1) ?? 0 };
    })
    .sort((a, b) => b.recent - a.recent || b.total - a.total || b.last - a.last);
  const rows = tests
    .slice(0, MAX_ROWS)
    .map(({ script, test, recent, total, first, last }) => [
      recent,
      total,
      html`<code>${brief(script, 200)}</code> ${testName(store, script, test)}`,
      time(first, "day"),
      time(last, "day"),
    ]);
  const days = FLAKE_MEMORY / DAY;
  const scripts = count(distinct(tests.map(({ script }) => script)).length, "script");
  const list = html`<p class="faint">${capital(count(tests.length, "test"))} in ${scripts}. The numbers are how often
a test was seen to flake in the last ${RECENT_DAYS} and ${days} days; a script that runs more often is caught more often.
A title links to the last report in which it flaked.</p>
${table([`${RECENT_DAYS} d`, `${days} d`, "Script and test", "First seen", "Last seen"], rows, "flakes")}
${tests.length > MAX_ROWS && html`<p class="faint">And ${tests.length - MAX_ROWS} more.</p>`}`;
  const body = html`<h1>Flaky tests</h1>
<p>Each of these both failed and passed on one and the same tree, with a series applied or without.
Tests that a series adds are left out.</p>
${tests.length > 0 ? list : html`<p class="faint">None was seen in the last ${days} days.</p>`}`;
  return { title: "Flaky tests", body };
}
