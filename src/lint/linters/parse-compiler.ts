import type { Diagnostic } from "./linter.js";

const MAX_LINE_LENGTH = 1000;
const ERROR = /^([^\s:]+):(?:(\d+):)?(?:\d+:)? (?:fatal )?error: (.*)/;
const EXPANSION = /^([^\s:]+):(\d+):(?:\d+:)? note: in expansion of macro/;
const INLINED = /^\s+inlined from .* at ([^\s:]+):(\d+)/;
/** gcc's and clang's chain of includes, gcc's heading for a function, and sparse's for an included file. */
const CONTEXT = /^(?:In file included from |\s+from )?([^\s:]+):(?:\d+[:,]| In | At | note: )/;
/** For a job that checks a file through another of its own choice. */
const CHOSEN = /^While checking (\S+):$/;

/** gcc's and clang's second spelling of a type, which for a function pointer doubles a long message. */
const EXPANDED_TYPE = / [{(]aka '[^']{40,}'[})]/g;

interface Place {
  file: string;
  line: number | null;
}

function placeOf(match: RegExpExecArray | null): Place | null {
  const [, file, line] = match ?? [];
  return file === undefined
    ? null
    : { file: file.replace(/^(\.\.?\/)+/, ""), line: line ? Number(line) : null };
}

/**
 * The errors of gcc, clang and sparse, each at the line that the author wrote: where a macro is used, or
 * where a function of the system is called. The output of two compilers must not be interleaved.
 */
export function parseCompiler(
  output: readonly string[],
  isFile: (name: string) => boolean,
  isGiven: (name: string) => boolean,
): Diagnostic[] {
  const diagnostics: Diagnostic[] = [];
  let checked: string | undefined;
  let isChosen = false;
  let callers: Place[] = [];
  /** The error that the notes below it belong to. */
  let open: { message: string; places: Place[]; checked: string | undefined } | null = null;
  const close = (): void => {
    const place = open?.places.find(({ file }) => isFile(file));
    if (open && place) {
      const through = isGiven(place.file) && !isChosen ? undefined : open.checked;
      diagnostics.push({ ...place, message: open.message, ...(through && { checked: through }) });
    }
    open = null;
  };
  for (const whole of output) {
    const text = whole.slice(0, MAX_LINE_LENGTH);
    const [error, expansion, caller] = [
      ERROR.exec(text),
      placeOf(EXPANSION.exec(text)),
      placeOf(INLINED.exec(text)),
    ];
    const named = caller ?? placeOf(CONTEXT.exec(text));
    if (named && isGiven(named.file)) checked = named.file;
    const [, chosen = ""] = CHOSEN.exec(text) ?? [];
    if (chosen && isFile(chosen)) [checked, isChosen] = [chosen, true];
    if (caller) callers.push(caller);
    if (expansion) open?.places.unshift(expansion);
    else if (error || /^\S+ (warning|note): /.test(text)) close();
    const place = placeOf(error);
    if (place) {
      open = { message: (error?.[3] ?? "").replace(EXPANDED_TYPE, ""), places: [place, ...callers], checked };
      callers = [];
    }
  }
  close();
  return diagnostics;
}
