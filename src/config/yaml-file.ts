import { readFileSync } from "node:fs";
import { parse, parseDocument, YAMLError } from "yaml";
import { errorCode, InputError, messageOf } from "../util/errors.js";
import { decodeTextFile } from "../util/text-encoding.js";

const SHELL_TEXT = /^(?:command|build|convert|prelude|prepare|probe|shell|typed\w*|\w*[fF]lags?)$/;

export function readText(file: string): string {
  try {
    const lines = decodeTextFile(readFileSync(file)).split(/\r\n?|\n/);
    const unreadable = lines.findIndex((line) => line.includes("\ufffd"));
    if (unreadable >= 0) throw new Error(`line ${unreadable + 1} is not UTF-8; save the file as UTF-8`);
    return lines.join("\n");
  } catch (error) {
    throw new InputError(
      `cannot read ${file}: ${errorCode(error) === "ENOENT" ? "no such file" : messageOf(error)}`,
    );
  }
}

/** Text from a web page has no-break spaces. They stay only if all are within values, and never in shell text. */
function parsePasted(text: string): unknown {
  const spaced = (some: string): string => some.replaceAll("\u00a0", " ");
  const data: unknown = parse(spaced(text));
  if (spaced(text) === text) return data;
  const asWritten: unknown = parseDocument(text).toJS({
    reviver: (key, value) =>
      SHELL_TEXT.test(String(key)) && typeof value === "string" ? spaced(value) : value,
  });
  return spaced(JSON.stringify(asWritten)) === JSON.stringify(data) ? asWritten : data;
}

export function readYaml(file: string): unknown {
  const text = readText(file);
  try {
    return parsePasted(text) ?? {};
  } catch (error) {
    // No more of the line is shown, as it may have a password in an address.
    const start = error instanceof YAMLError && /^[^\s:]{1,8}/.exec(text.slice(error.pos[0]))?.[0];
    const near = start ? `, near "${start}"` : "";
    throw new InputError(`${file} is not valid YAML: ${messageOf(error).split(":\n")[0]}${near}`);
  }
}
