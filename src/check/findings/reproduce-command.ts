import type { Profile } from "../../config/profile-schema.js";
import { invocation, isProgram } from "../../run/harness/run-script.js";
import { shellQuote } from "../../util/shell.js";

export interface Circumstances {
  profile: Profile;
  /** How many patches come after the one at which it fails. */
  patchesAfter: number;
  /** The last patch is no commit, but the changes in the working tree. */
  endsUncommitted?: boolean;
  buildEnv: Record<string, string>;
}

export function assignments(env: Record<string, string>): string[] {
  return Object.entries(env).map(([name, value]) => `${name}=${shellQuote(value)}`);
}

/**
 * Builds, and then runs `inside`, which may change directory. The line leaves the shell in the directory and on the commit where it was, so
 * that it can be pasted again, and it has the status of the command that failed.
 */
function pasteable(
  { patchesAfter, endsUncommitted, buildEnv }: Circumstances,
  build: string | undefined,
  prepare: string[] = [],
  inside: string[] = [],
): string {
  const before = [...(build ? [[...assignments(buildEnv), build].join(" ")] : []), ...prepare];
  if (patchesAfter > 0) {
    const steps = [...before, ...inside].join(" && ");
    // In a work tree of its own, which leaves those changes alone.
    const aside = `d=$(mktemp -d) && git worktree add -q --detach "$d" HEAD~${patchesAfter - 1} && trap 'git worktree remove -f "$d"' EXIT && cd "$d"`;
    if (endsUncommitted) return `(${aside} && ${steps})`;
    return `git checkout -q HEAD~${patchesAfter} && (trap 'git checkout -q -' EXIT; ${steps})`;
  }
  return [...before, ...(inside.length > 1 ? [`(${inside.join(" && ")})`] : inside)].join(" && ");
}

/** A command, for the root of a checkout of the whole series, that shows a build failure. */
export function reproduceBuild(circumstances: Circumstances): string {
  const { build } = circumstances.profile;
  return pasteable(circumstances, build?.typedStrict ?? build?.typed);
}

export interface ScriptToShow {
  script: string;
  env: Record<string, string>;
  /** No test fails before the one to show. */
  isFirst: boolean;
  /** The script exits with 0, and only a TAP reader sees what is wrong. */
  needsProve: boolean;
  /** Commands joined by `&&`, in the last of which `$SCRIPT` stands for the script with its flags. */
  template?: string;
}

/** The whole script runs, never one test alone: tests depend on those before them. */
export function reproduceScript(circumstances: Circumstances, shown: ScriptToShow): string {
  const { suite, build } = circumstances.profile;
  const { cwd, path, prepare } = invocation(suite, shown.script);
  const program = isProgram(suite, shown.script);
  const flags = [...(shown.isFirst && suite.stopFlag ? [suite.stopFlag] : []), ...suite.typedFlags];
  const words =
    shown.needsProve && suite.dialect === "tap"
      ? ["prove", "--merge", shellQuote(path)]
      : [shellQuote(path), ...(program ? [] : flags)];
  const enter = cwd === "." ? [] : [`cd ${shellQuote(cwd)}`];
  const steps = (shown.template ?? "$SCRIPT").split(" && ");
  const last = steps.pop()?.replace("$SCRIPT", () => words.join(" "));
  const run = [...assignments(shown.env), last].join(" ");
  return pasteable(circumstances, build?.typed, prepare ? [prepare] : [], [...enter, ...steps, run]);
}
