import type { Word } from "unbash";
import { negationOf } from "../../shell/status.js";
import type { Call } from "../../shell/types.js";
import { testOperands } from "./commands.js";

/**
 * Whether the command next to `call` asserts that the path is there. Then "it is no directory" means
 * that it is something else, and not that it is missing.
 */
export function isSaidToExist(call: Call, path: Word): boolean {
  const { calls } = call.scope;
  const index = calls.indexOf(call);
  return [calls[index - 1], calls[index + 1]].some((other) => {
    if (!other || negationOf(other) || other.args.at(other.name === "[" ? -2 : -1)?.text !== path.text)
      return false;
    return /^test_path_(exists|is_(?!missing))/.test(other.name) || testOperands(other)?.length === 2;
  });
}
