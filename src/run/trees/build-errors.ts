import { clip } from "../../util/lines.js";
import type { BuildFailure } from "./recipe.js";

export interface BuildExplanation {
  file: string | null;
  line: number | null;
  /** The first error in a few words. */
  summary: string;
  excerpt: string;
}

const COMPILER_ERROR = /^(?<file>[^\s:]+):(?<line>\d+):(?:\d+:)? (?:fatal )?error: (?<message>.*)/;
const LINKER_ERROR =
  /^(?:\S+: )?(?<file>[^\s:]+):(?<line>\d+):(?:\(\S+\):)? (?<message>(?:undefined reference|multiple definition).*)/;
/** rustc gives the place on the next line. */
const RUST_ERROR = /^error(?:\[\w+\])?: (?<message>.*)\n *--> (?<file>[^\s:]+):(?<line>\d+)/m;
const OTHER_ERROR = /undefined reference|multiple definition|^error\b|: error\b|\*\*\* (?!\[|Waiting)/;
const MISSING_PROGRAM =
  /: (command )?not found$|^make(\[\d+\])?: \S+: (No such file or directory|Command not found)$/;
const MAKE_NOISE =
  /^make(\[\d+\])?: (\*\*\* (\[|Waiting)|Entering|Leaving)|^cc1: all warnings|^compilation terminated/;
/** The source line, the caret and the notes that follow an error. */
const DETAIL = /^\s|^\d+ +\||^\.\.\.$|: note: /;
const MAX_LINE_LENGTH = 1000;
const SEARCHED_BYTES = 1 << 16;

/** In a UTF-8 locale, gcc curls the quotes in its messages. */
export function withPlainQuotes(output: string): string {
  if (!output.includes("‘")) return output;
  return output.replace(
    /^(?:\S+: +(?:(?:fatal )?error:|warning:|note:|In |inlined )|In function |\s+inlined from ).*/gm,
    (line) => line.replace(/[‘’]/g, "'"),
  );
}

/** Whether a compiler was killed from outside, as the kernel does when the machine runs out of memory. */
export function wasKilled(output: string): boolean {
  return /Killed signal terminated program|\*\*\* \[.{0,200}\] (Killed|Terminated)/.test(output);
}

export function hasCompileError(output: string): boolean {
  return (
    /:\d+: (fatal )?error: |undefined reference|multiple definition/.test(output) || RUST_ERROR.test(output)
  );
}

/** What a profile's `build.failedTarget` finds in a build's output. */
export function failedTargets(output: string, pattern: string): string[] {
  return [...output.matchAll(new RegExp(pattern, "gm"))].flatMap(([, target]) => target ?? []);
}

/**
 * The targets that failed, when a compiler's error stopped the build. There are none after a fatal error, such as
 * a missing header: another target might have made that.
 */
export function targetsWithCompileErrors({ output, stopped }: BuildFailure, failedTarget?: string): string[] {
  if (!failedTarget || stopped || !/:\d+: error: /.test(output) || output.includes("fatal error: "))
    return [];
  return failedTargets(output.slice(-SEARCHED_BYTES), failedTarget);
}

/** Finds the first error in a build's output. */
export function explainBuildFailure({ output, stopped }: BuildFailure): BuildExplanation {
  const lines = output
    .slice(0, 1 << 20)
    .split("\n")
    .map((line) => line.slice(0, MAX_LINE_LENGTH))
    .filter((line) => line.trim() !== "");
  const useful = lines.filter((line) => !MAKE_NOISE.test(line));
  const first = useful.findIndex((line) => COMPILER_ERROR.test(line) || OTHER_ERROR.test(line));
  if (first < 0 || stopped) {
    const last = useful.findLast((line) => MISSING_PROGRAM.test(line)) ?? lines.at(-1);
    const summary = stopped ? `it ${stopped}` : (last ?? "it printed nothing");
    return { file: null, line: null, summary: clip([summary]), excerpt: clip(lines.slice(-8)) };
  }
  const error = useful[first] ?? "";
  const rest = useful.slice(first + 1);
  const place =
    COMPILER_ERROR.exec(error) ?? LINKER_ERROR.exec(error) ?? RUST_ERROR.exec(`${error}\n${rest[0]}`);
  const { file, line, message } = place?.groups ?? {};
  const end = rest.findIndex((text) => !DETAIL.test(text) && (file !== undefined || !OTHER_ERROR.test(text)));
  const context = /: in function /i.test(useful[first - 1] ?? "") ? 1 : 0;
  return {
    file: file?.replace(/^\.\//, "") ?? null,
    line: line ? Number(line) : null,
    summary: clip([message ?? error]),
    excerpt: clip(useful.slice(first - context, first + 1 + (end < 0 ? rest.length : end))),
  };
}

/** The same for two builds that fail alike, though lines, offsets and temporary names have moved. */
export function failureSignature(failure: BuildFailure): string {
  const { file, summary } = explainBuildFailure(failure);
  return `${file} ${summary.replace(/\/tmp\/\S+|\b0x[0-9a-f]+|:\d+/g, "")}`;
}
