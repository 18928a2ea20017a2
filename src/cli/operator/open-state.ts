import { existsSync } from "node:fs";
import { escapeControls } from "../../config/logger.js";
import { loadSettings, type SettingFlags } from "../../config/settings.js";
import { openService, type Service } from "../../daemon/service.js";
import { databaseFile } from "../../daemon/store/store.js";
import { EXTENSIONS } from "../../forges/extensions.js";
import { plainLine } from "../../report/escape-controls.js";
import { InputError } from "../../util/errors.js";

/** For the commands that look at a daemon's state, which they never create. */
export async function withState<Result>(
  flags: SettingFlags,
  action: (service: Service) => Promise<Result>,
): Promise<Result> {
  const settings = loadSettings(flags);
  if (!existsSync(databaseFile(settings.state))) {
    throw new InputError(`no daemon has run on ${settings.state}; name its state with --config or --state`);
  }
  const service = openService(settings, { extensions: EXTENSIONS });
  return action(service).finally(() => service.store.close());
}

export function asJson(data: unknown): string {
  return `${escapeControls(JSON.stringify(data, null, 2))}\n`;
}

export function isoTime(time: number | null): string | null {
  return time === null ? null : new Date(time).toISOString();
}

/** One line a row. Any cell may be a sender's text. */
export function columns(rows: (string | number | null)[][], indent = ""): string[] {
  const cells = rows.map((row) => row.map((cell) => plainLine(String(cell ?? ""))));
  const widths = (cells[0] ?? []).map((_, at) =>
    cells.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0),
  );
  return cells.map((row) =>
    (indent + row.map((cell, at) => cell.padEnd(widths[at] ?? 0)).join("  ")).trimEnd(),
  );
}
