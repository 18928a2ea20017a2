import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { errorCode, InputError, messageOf } from "../util/errors.js";
import { decodeTextFile } from "../util/text-encoding.js";

/** Text that was copied from a web page has them, and they cannot be seen. Only within a value do they do no harm. */
const STRAY_NO_BREAK_SPACE = /^[^#"']*?(?:^\s*|[:,[{-] ?)\u00a0|^[^#"']*\u00a0\s*(?:$|[:,\]}#])/;

export function readYaml(file: string): unknown {
  let text: string;
  try {
    text = decodeTextFile(readFileSync(file));
  } catch (error) {
    throw new InputError(
      `cannot read ${file}: ${errorCode(error) === "ENOENT" ? "no such file" : messageOf(error)}`,
    );
  }
  const stray = text
    .split("\n")
    .findIndex((line) => !/^[ \t]*#/.test(line) && STRAY_NO_BREAK_SPACE.test(line));
  if (stray >= 0)
    throw new InputError(
      `${file} is not valid YAML: line ${stray + 1} has a no-break space; write a plain space`,
    );
  try {
    return parse(text) ?? {};
  } catch (error) {
    throw new InputError(`${file} is not valid YAML: ${messageOf(error).split(":\n")[0]}`);
  }
}
