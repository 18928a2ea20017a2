import { posix } from "node:path";
import { clip } from "../../util/lines.js";
import { shellQuote } from "../../util/shell.js";
import type { Frame, Leak, ScriptResult } from "./types.js";

const MARKER = "# patchtap: the sanitizer's reports follow";
const MAX_BYTES = 1 << 20;
const MAX_LEAKS = 200;
const MAX_FRAMES = 30;
const MAX_LINE_LENGTH = 500;
const ERROR_LINES = 7;
/** The sanitizer's own default. */
const LEAK_STATUS = 23;

/** gcc writes `#1 in xmalloc wrapper.c:55`, and clang adds a column. */
const FRAME = /^\s*#\d+ in (\S+) (\S+?):(\d+)(?::\d+)?$/;
/** With no debugging information. Only the tree's own programs have a relative path. */
const BARE_FRAME = /^\s*#\d+ in (\S+) \(([^/]\S*)\+0x/;
const ERROR = /runtime error: |ERROR: (?!Leak)\w+Sanitizer/;
/** It stops the program with ptrace, which some containers forbid. */
const CANNOT_RUN = "LeakSanitizer has encountered a fatal error";

const STACK_OPTIONS = {
  none: "fast_unwind_on_malloc=1:malloc_context_size=2:symbolize=0",
  // Frame pointers do not lead through the C library.
  whole: "fast_unwind_on_malloc=0:symbolize=1",
};

/**
 * Shell text that runs `script` so that a leak fails nothing unless `leaksFail`, and then prints each distinct report. A harness
 * that sets these options itself puts its own first, where they yield to the caller's. Other errors still abort.
 */
export function collectingReports(
  script: string,
  stacks: keyof typeof STACK_OPTIONS,
  leaksFail = false,
): string {
  const options = `exitcode=${leaksFail ? LEAK_STATUS : 0}:abort_on_error=1:${STACK_OPTIONS[stacks]}:strip_path_prefix='$PWD/':log_path='$reports/log'`;
  const distinct = `BEGIN { RS = ""; ORS = "\\n\\n" } { key = $0; sub(/leak of [^\\n]*/, "", key) } !seen[key]++`;
  return [
    `reports=$TMPDIR/.sanitizer; mkdir "$reports" || exit`,
    `export LSAN_OPTIONS="\${LSAN_OPTIONS:+$LSAN_OPTIONS:}${options}"`,
    // Older sanitizers crash at random on a kernel with 32 random bits in an address.
    `fixed="setarch -R"; $fixed true 2>/dev/null || fixed=`,
    `$fixed sh -c ${shellQuote(`OUT=$1 IN=$2; shift 2\n${script}`)} sh "$OUT" "$IN" "$@"`,
    `status=$?; printf '\\n%s\\n' "${MARKER}"`,
    `find "$reports" -type f -exec cat {} + | sed -E 's/^(==[^=]*)?==[0-9]+==//; s/^( *#[0-9]+) 0x[0-9a-f]+ +/\\1 /' |`,
    `  awk '${distinct}' | head -c ${MAX_BYTES}`,
    "exit $status",
  ].join("\n");
}

export function splitReports(whole: string): { output: string; reports: string } {
  const at = whole.lastIndexOf(`\n${MARKER}\n`);
  if (at < 0) return { output: whole, reports: "" };
  const start = at + MARKER.length + 2;
  return { output: whole.slice(0, at), reports: whole.slice(start, start + MAX_BYTES) };
}

function framesOf(paragraph: string): Frame[] {
  return paragraph.split("\n", 2 * MAX_FRAMES).flatMap((text) => {
    const start = text.slice(0, MAX_LINE_LENGTH);
    const [, name, file, line = "0"] = FRAME.exec(start) ?? BARE_FRAME.exec(start) ?? [];
    return name && file ? [{ name, file: posix.normalize(file), line: Number(line.slice(0, 9)) }] : [];
  });
}

/** What only leaked memory points to goes when that is freed, so it counts only if there is nothing else: a cycle. */
export function leaksIn(reports: string): Leak[] {
  const paragraphs = reports.split("\n\n");
  const [direct = [], indirect = []] = ["Direct leak of ", "Indirect leak of "].map((start) =>
    paragraphs.filter((paragraph) => paragraph.startsWith(start)),
  );
  return (direct.length > 0 ? direct : indirect)
    .slice(0, MAX_LEAKS)
    .map((paragraph) => ({ frames: framesOf(paragraph).slice(0, MAX_FRAMES) }));
}

/** Adds the leaks to a result, and any other error to the excerpt of its first failure. */
export function withReports(result: ScriptResult, reports: string): ScriptResult {
  const failure = result.cases.find(({ outcome }) => outcome === "fail") ?? result.problem;
  if (failure && reports.includes(CANNOT_RUN)) {
    return { ...result, cases: [], problem: null, skippedRest: "the leak sanitizer cannot run here" };
  }
  const lines = reports.split("\n");
  const error = lines.findIndex((line) => ERROR.test(line));
  if (failure && error >= 0) {
    const told = lines.slice(error, error + ERROR_LINES).filter((line) => !/^(SUMMARY|=*$)/.test(line));
    const command = failure.excerpt?.split("\n", 1) ?? [];
    failure.excerpt = clip([...command, ...told]);
  }
  const leaks = leaksIn(reports);
  return leaks.length > 0 ? { ...result, leaks } : result;
}
