import { once } from "node:events";
import { setFlagsFromString } from "node:v8";
import { type Command, Option } from "commander";
import { summarize, whyIncomplete } from "../../mail/series/summary.js";
import type { Series } from "../../mail/types.js";
import { plainLine } from "../../report/escape-controls.js";
import { errorCode, InputError } from "../../util/errors.js";

function describe(series: Series): string {
  const { author, cover, patches, total } = series;
  const state = series.complete ? "complete" : `incomplete: ${whyIncomplete(series)}`;
  const row = (number: number, title: string, id: string | null): string =>
    `  ${String(number).padStart(String(total).length)}/${total}  ${title}${id === null ? "" : `  <${id}>`}`;
  const lines = [
    `${series.rfc ? "RFC " : ""}v${series.version} ${series.title} (${state})`,
    ...(author.address ? [`  from ${`${author.name} <${author.address}>`.trim()}`] : []),
    ...(cover ? [row(0, cover.title, cover.messageId)] : []),
    ...patches.flatMap(({ number, title, messageId, damage, remark }) => [
      row(number, title, messageId) + (series.carried?.includes(number) ? "  (from the version before)" : ""),
      ...(damage ? [`       damaged: ${damage}`] : []),
      ...(remark ? [`       ${remark}`] : []),
    ]),
    ...(series.baseCommit ? [`  base-commit ${series.baseCommit}`] : []),
    ...(series.basedOn ?? []).map((name) => `  based on ${name}`),
    ...series.dependsOn.map((id) => `  depends on <${id}>`),
    ...series.prerequisitePatchIds.map((id) => `  needs the patch id ${id}`),
    ...(series.prerequisiteChangeIds ?? []).map((id) => `  needs the change id ${id}`),
  ];
  // Indentation is the listing's own; all else may be the sender's.
  return lines.map((line) => line.replace(/\S.*/s, plainLine)).join("\n");
}

function* asText(all: Series[]): Iterable<string> {
  for (const [index, series] of all.entries()) yield `${index > 0 ? "\n" : ""}${describe(series)}\n`;
}

/** One series at a time, so that a long listing is never held as one string. */
function* asJson(all: Series[]): Iterable<string> {
  yield "[";
  for (const [index, series] of all.entries()) {
    const json = JSON.stringify({ ...summarize(series), total: series.total }, null, 2).replace(
      /[\u007f-\u009f]/g,
      (control) => `\\u00${control.charCodeAt(0).toString(16)}`,
    );
    yield `${index > 0 ? "," : ""}\n  ${json.replaceAll("\n", "\n  ")}`;
  }
  yield all.length > 0 ? "\n]\n" : "]\n";
}

async function print(pieces: Iterable<string>): Promise<void> {
  try {
    for (const piece of pieces) {
      if (process.stdout.destroyed) return;
      if (!process.stdout.write(piece)) await once(process.stdout, "drain");
    }
  } catch (error) {
    if (errorCode(error) !== "EPIPE") throw error;
  }
}

async function run(files: string[], { format }: { format: string }): Promise<void> {
  const [{ assembleFiles, readFiles, describeFiles }, { noPatch }] = await Promise.all([
    import("../../mail/load/files.js"),
    import("../../mail/load/choose-series.js"),
  ]);
  // A large archive only adds to the heap, so collecting as often as other commands do would find little.
  setFlagsFromString("--heap-growing-percent=50");
  setFlagsFromString("--semi-space-growth-factor=1");
  const collection = await readFiles(files, { keepPatches: false });
  const [unread] = collection.unreadable;
  if (collection.mails.length === 0 && unread) throw new InputError(`cannot read ${unread}`);
  for (const clause of collection.unreadable) process.stderr.write(`bot: left out ${plainLine(clause)}\n`);
  const all = assembleFiles(collection);
  if (all.length === 0)
    process.stderr.write(`bot: ${plainLine(noPatch(collection, describeFiles(files)).message)}\n`);
  await print(format === "json" ? asJson(all) : asText(all));
}

export function define(command: Command): void {
  command
    .description("show how mail is assembled into series")
    .argument(
      "<file...>",
      "mbox, .eml or .patch files, a directory of them, a maildir, or - for standard input",
    )
    .addOption(new Option("--format <format>", "how to print them").choices(["text", "json"]).default("text"))
    .action(run);
}
