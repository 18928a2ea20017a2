import type { Service } from "../service.js";
import { type PeriodRecord, recordOf } from "../store/record.js";
import { html, table, type Value } from "./html.js";
import type { Page } from "./layout.js";

const PERIODS = [90, 30, 7];

function span(milliseconds: number | undefined): string {
  if (milliseconds === undefined) return "-";
  const minutes = milliseconds / 60_000;
  if (minutes < 2) return `${Math.round(60 * minutes)} s`;
  if (minutes < 120) return `${Math.round(minutes)} min`;
  return minutes < 48 * 60 ? `${(minutes / 60).toFixed(1)} h` : `${(minutes / 60 / 24).toFixed(1)} days`;
}

export function recordPage({ settings, store }: Service): Page {
  const records = recordOf(store.db, store.now(), PERIODS);
  const headings = PERIODS.map((days) => `${days} days`);
  const row = (label: string, of: (record: PeriodRecord) => Value): Value[] => [label, ...records.map(of)];
  const counts = [
    row("Checked", ({ checked }) => checked),
    row("Passed", ({ passed }) => passed),
    row("Failed", ({ failed }) => failed),
    row("Could not be judged", ({ unjudged }) => unjudged),
    row("Never got their turn", ({ missed }) => missed),
  ];
  const waits = [
    row("Half had it within", ({ wait }) => span(wait?.median)),
    row("Nine in ten within", ({ wait }) => span(wait?.nineInTen)),
    row("The longest wait", ({ wait }) => span(wait?.longest)),
  ];
  const isModerated = settings.config.reply.mode === "moderate";
  const body = html`<h1>The bot's record</h1>
<p>Each version of a series counts once, by its first result, even if this site does not list it.
The bot cannot judge one when it has trouble of its own, lacks a series that it builds on, or finds it merged already.</p>
${table(["Series in the last", ...headings], counts, "record")}
<h2>How long authors waited</h2>
<p>From the arrival of a series to its result.${isModerated && " The reply then waits for a person's approval, which is not counted."}</p>
${table(["In the last", ...headings], waits, "record")}`;
  return { title: "Record", body };
}
