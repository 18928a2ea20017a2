import { distance } from "fastest-levenshtein";
import type { Frame, Leak, ScriptResult } from "../../run/harness/types.js";
import { matcher } from "../../util/globs.js";
import type { JobContext } from "../jobs/context.js";

const MAX_TEXT_LENGTH = 200;

/** A leak, known by the line of the project that asked for the memory. */
export interface LeakSite {
  /** The project's own frames, the innermost first. */
  frames: Frame[];
  /** The first of them that is in no allocator. */
  frame: Frame;
  /** That frame's line of source, since line numbers shift. */
  text: string;
}

export function siteKey({ frame, text }: LeakSite): string {
  return `${frame.name} ${text}`;
}

/** Whether they could be one leak in two trees, between which its line was edited or its function renamed. */
function resembles(a: LeakSite, b: LeakSite): boolean {
  const callers = ({ frames, frame }: LeakSite): string =>
    `${frames.filter((one) => one !== frame).map(({ name }) => name)}`;
  if (a.frame.name === b.frame.name) return true;
  return a.text === b.text && (a.frame.file === b.frame.file || callers(a) === callers(b));
}

/** Whether `site`, one of the leaks `now`, is among those of another tree. Each of those stands for one at most. */
export function isAmong(site: LeakSite, now: readonly LeakSite[], others: readonly LeakSite[]): boolean {
  const [nowKeys, otherKeys] = [new Set(now.map(siteKey)), new Set(others.map(siteKey))];
  if (otherKeys.has(siteKey(site))) return true;
  const unmatched = now.filter((one) => !otherKeys.has(siteKey(one)));
  return others.some((other) => {
    if (nowKeys.has(siteKey(other)) || !resembles(other, site)) return false;
    const gap = (one: LeakSite): number => distance(siteKey(one), siteKey(other));
    return unmatched.every((one) => !resembles(other, one) || gap(one) >= gap(site));
  });
}

/** Outside the sandbox, an object may have been compiled in another copy of the tree. */
function pathInTree(file: string, files: ReadonlySet<string>): string | undefined {
  if (!file.startsWith("/") || file.startsWith("/usr/")) return files.has(file) ? file : undefined;
  return file
    .split("/")
    .map((_, at, parts) => parts.slice(at).join("/"))
    .find((end) => files.has(end));
}

/** The frames in the project's sources; failing those, in its programs, less the C library's and the sanitizer's. */
function ownFrames({ frames }: Leak, files: ReadonlySet<string>): Frame[] {
  const located = frames.flatMap((frame) => {
    const file = frame.line > 0 && pathInTree(frame.file, files);
    return file ? [{ ...frame, file }] : [];
  });
  return located.length > 0
    ? located
    : frames.filter(({ name, line }) => line === 0 && !name.startsWith("_"));
}

/** Reads the leaks of a run against its tree. A stack with no frame of the project's is the sanitizer's or a library's own. */
export async function leakSitesIn(
  { timeline, mirror, settings }: JobContext,
  { leaks = [] }: ScriptResult,
  step: number,
): Promise<LeakSite[]> {
  if (leaks.length === 0) return [];
  const files = new Set(await mirror.listFiles(timeline.commit(step)));
  const hasAllocators = matcher(settings.profile.suite.leakStacks.allocators);
  const isAllocator = ({ name, file, line }: Frame): boolean =>
    line > 0 ? hasAllocators(file) : /alloc|dup/.test(name);
  const sites: LeakSite[] = [];
  for (const leak of leaks) {
    const frames = ownFrames(leak, files);
    const frame = frames.find((one) => !isAllocator(one)) ?? frames.at(-1);
    if (!frame) continue;
    const text = (await timeline.lines(step, frame.file))[frame.line - 1] ?? "";
    sites.push({ frames, frame, text: text.trim().slice(0, MAX_TEXT_LENGTH) });
  }
  return sites;
}
