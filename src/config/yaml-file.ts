import { readFileSync } from "node:fs";
import iconv from "iconv-lite";
import { parse, parseDocument } from "yaml";
import { errorCode, InputError, messageOf } from "../util/errors.js";
import { wideEncoding } from "../util/text-encoding.js";

function readText(file: string): string {
  try {
    const bytes = readFileSync(file);
    const lines = iconv.decode(bytes, wideEncoding(bytes) ?? "utf8").split(/\r\n?|\n/);
    const unreadable = lines.findIndex((line) => line.includes("\ufffd"));
    if (unreadable >= 0) throw new Error(`line ${unreadable + 1} is not UTF-8; save the file as UTF-8`);
    return lines.join("\n");
  } catch (error) {
    throw new InputError(
      `cannot read ${file}: ${errorCode(error) === "ENOENT" ? "no such file" : messageOf(error)}`,
    );
  }
}

/** Text that was copied from a web page has no-break spaces. They stay only if all of them are within values. */
function parsePasted(text: string): unknown {
  const spaced = (some: string): string => some.replaceAll("\u00a0", " ");
  const data: unknown = parse(spaced(text));
  if (spaced(text) === text) return data;
  const asWritten: unknown = parseDocument(text).toJS();
  return spaced(JSON.stringify(asWritten)) === JSON.stringify(data) ? asWritten : data;
}

export function readYaml(file: string): unknown {
  const text = readText(file);
  try {
    return parsePasted(text) ?? {};
  } catch (error) {
    throw new InputError(`${file} is not valid YAML: ${messageOf(error).split(":\n")[0]}`);
  }
}
