import { UNCHECKED_CAUSES } from "../../daemon/store/unchecked.js";
import { brief } from "../../report/escape-controls.js";
import { columns } from "./open-state.js";
import type { Status } from "./status-json.js";

type Row = (string | number | null)[];

function section(heading: string, rows: Row[]): string[] {
  return rows.length === 0 ? [] : ["", heading, ...columns(rows, "  ")];
}

function tally(counts: Record<string, number>): string {
  return (
    Object.entries(counts)
      .map(([name, count]) => `${count} ${name}`)
      .join(", ") || "none"
  );
}

function because(text: string, reason: string | null): string {
  return brief(text, 80) + (reason === null ? "" : ` (${brief(reason, 300)})`);
}

function jobRow({ id, state, verdict, version, title, reason, nextTryAt }: Status["queue"][number]): Row {
  const nextTry = nextTryAt === null ? "" : `; next try at ${nextTryAt}`;
  return [id, verdict ?? state, `v${version}`, because(title, reason) + nextTry];
}

function mailRow({ source, subject, reason }: Status["waiting"][number]): Row {
  return [source, because(subject ?? "no subject", reason)];
}

function commandRow({ source, sender, subject, reason }: Status["commands"][number]): Row {
  const from = sender && brief(sender.address, 80) + (sender.proven ? "" : " (unproven)");
  return [source, from, because(subject ?? "no subject", reason)];
}

function uncheckedRows({ unchecked }: Status): Row[] {
  const counts: Record<string, number | undefined> = unchecked;
  return Object.entries(UNCHECKED_CAUSES).flatMap(([cause, words]) => {
    const count = counts[cause];
    return count ? [[count, cause, words]] : [];
  });
}

function workerRow(worker: NonNullable<Status["workers"]>[number]): Row {
  const { name, state, running, jobs, version, toolchain, note } = worker;
  const load = toolchain === null ? [null, null] : [`${running} of ${jobs} jobs`, `toolchain ${toolchain}`];
  return [name, state, version, ...load, note && brief(note, 300)];
}

function opening({ running, daemon }: Status): string {
  if (!running || daemon === null) return running ? "The daemon is starting." : "The daemon is not running.";
  const site = daemon.site === null ? "" : ` Its site is ${daemon.site}.`;
  return `The daemon is running since ${daemon.startedAt}, as process ${daemon.pid}, in ${daemon.mode} mode.${site}`;
}

export function statusText(status: Status): string {
  const { counts, parts, running } = status;
  const totals = [
    ["Mail:", tally(counts.mails)],
    ["Series:", tally(counts.jobs)],
    ["Verdicts:", tally(counts.verdicts)],
    ["Outbox:", tally(counts.outbox)],
  ];
  const lines = [
    opening(status),
    "",
    ...columns(totals),
    ...section(
      running ? "Parts" : "Parts, when it last ran",
      parts.map(({ name, state, since, error }) => [
        name,
        error === null ? state : `failing since ${since}: ${error}`,
      ]),
    ),
    ...section(running ? "Workers" : "Workers, when it last ran", (status.workers ?? []).map(workerRow)),
    ...section(
      "Jobs of the project's CI that the profile does not know",
      status.unknownJobs.map(({ name, file }) => [name, file]),
    ),
    ...section(
      "Checks that keep breaking down",
      status.breakdowns.map(({ name, times, reason }) => [
        name,
        `${times} times in a row`,
        brief(reason, 300),
      ]),
    ),
    ...section("Queue", status.queue.map(jobRow)),
    ...section("Recent series", status.recent.map(jobRow)),
    ...section("Waiting for the rest of a series", status.waiting.map(mailRow)),
    ...section("Patch mail that was not checked", uncheckedRows(status)),
    ...section("Commands", status.commands.map(commandRow)),
    ...section(
      "Opted out",
      status.optOuts.map(({ address, by, since }) => [address, by, since]),
    ),
    ...section("Ignored mail", status.ignored.map(mailRow)),
    ...section(
      "Mail that was set aside",
      status.unreadable.map(({ id, source, reason }) => [id, source, reason]),
    ),
    ...section(
      "Could not be sent",
      status.failed.map(({ id, summary, note }) => [id, because(summary, note)]),
    ),
  ];
  return `${lines.join("\n")}\n`;
}
