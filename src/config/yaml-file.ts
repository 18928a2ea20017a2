import { readFileSync } from "node:fs";
import { parse } from "yaml";
import { errorCode, InputError, messageOf } from "../util/errors.js";
import { decodeTextFile } from "../util/text-encoding.js";

export function readYaml(file: string): unknown {
  let text: string;
  try {
    text = decodeTextFile(readFileSync(file));
  } catch (error) {
    throw new InputError(
      `cannot read ${file}: ${errorCode(error) === "ENOENT" ? "no such file" : messageOf(error)}`,
    );
  }
  try {
    return parse(text) ?? {};
  } catch (error) {
    // Text that was copied from a web page has them, and they cannot be seen.
    const line = text.split("\n").findIndex((one) => one.includes("\u00a0")) + 1;
    const hint = line > 0 ? `; line ${line} has a no-break space` : "";
    throw new InputError(`${file} is not valid YAML: ${messageOf(error).split(":\n")[0]}${hint}`);
  }
}
