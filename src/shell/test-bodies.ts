import type { Call, Region, Scope } from "./types.js";
import { unquoteHereDoc, unquoteWords } from "./unquote.js";

/** Code that a command of the harness takes as a string, and runs. */
export interface Embedded {
  kind: Scope["kind"];
  name: string;
  code: Region;
}

export const TEST_COMMAND = /^test_expect_(success|failure|unstable)$/;

/** Projects wrap the harness's commands in their own, which end in a title and a body as well. */
function wrapsTest({ name, args }: Call): boolean {
  return /^test_expect_(?!code|equal)/.test(name) && args.length > 1 && /^'\n/.test(args.at(-1)?.text ?? "");
}

export function definesTest(call: Call): boolean {
  return TEST_COMMAND.test(call.name) || wrapsTest(call);
}

export function embeddedCode(call: Call): Embedded | null {
  const { name, args, node, region } = call;
  const last = args.at(-1);
  if (!last) return null;
  if (name === "test_when_finished" || name === "test_atexit") {
    return { kind: "cleanup", name, code: unquoteWords(args, region) };
  }
  const kind = definesTest(call) ? "test" : name === "test_lazy_prereq" ? "prerequisite" : null;
  if (!kind) return null;
  const hereDoc = node.redirects.find((redirect) => redirect.type === "HereDoc");
  const code = last.value === "-" && hereDoc ? unquoteHereDoc(hereDoc, region) : unquoteWords([last], region);
  return { kind, name: args.at(-2)?.value ?? "", code };
}
