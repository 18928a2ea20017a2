import { finding } from "../../report/finding.js";
import type { Finding } from "../../report/types.js";
import { count, fileName } from "../../report/words.js";
import type { Frame } from "../../run/harness/types.js";
import { distinct, type Group } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { clip } from "../../util/lines.js";
import { reproduceScript } from "../findings/reproduce-command.js";
import type { Position, TestContext } from "../testing/test-context.js";
import { topLevelParts } from "../top-level-parts.js";
import type { LeakSite, LeakSites } from "./leak-sites.js";

/** A leak in one run, with all the leaks of that run. */
export interface LeakInRun extends Position {
  site: LeakSite;
  all: LeakSite[];
  seconds: number;
}

const MAX_SHOWN = 8;
/** Stacks of one leak differ in their callers; this many are searched for a changed line. */
const MAX_STACKS = 50;

export interface JudgedLeak {
  /** The first is the one that was run again. */
  sightings: Group<LeakInRun>;
  status: Finding["status"];
  /** For a new one, the steps that may have brought it. */
  steps: number[];
  hasBaseRun: boolean;
  mended?: boolean;
}

/** The innermost frame at a line that the series changes; else in a function that it changes, as by dropping a free. */
export async function changedFrame(
  { timeline }: TestContext,
  sites: LeakSites,
  sightings: Group<LeakInRun>,
): Promise<{ site: LeakSite; frame: Frame } | undefined> {
  const [{ step }] = sightings;
  const changes = new Map((await timeline.changes(0, step)).map(({ path, hunks }) => [path, hunks]));
  const candidates = sightings
    .filter((seen) => seen.step === step)
    .slice(0, MAX_STACKS)
    .flatMap(({ site }) =>
      site.frames.filter(({ file }) => changes.has(file)).map((frame) => ({ site, frame })),
    );
  const exact = candidates.find(({ frame: { file, line } }) =>
    changes.get(file)?.some(({ newStart, newCount }) => line >= newStart && line < newStart + newCount),
  );
  if (exact) return exact;
  for (const candidate of candidates) {
    const { file, line } = candidate.frame;
    const parts = topLevelParts(await sites.linesOf(step, file));
    if (changes.get(file)?.some(({ newStart }) => parts[newStart - 1] === parts[line - 1])) return candidate;
  }
  return undefined;
}

/** From the allocator that the project called to the last frame before those that start every command. */
function stackExcerpt(
  { frames, frame }: LeakSite,
  marked: Frame,
  isEntryPoint: (path: string) => boolean,
): string {
  const at = frames.indexOf(marked);
  const first = Math.min(at, Math.max(0, frames.indexOf(frame) - 1));
  const last = Math.max(
    at,
    Math.min(
      first + MAX_SHOWN - 1,
      frames.findLastIndex(({ file }) => !isEntryPoint(file)),
    ),
  );
  const shown = frames.slice(first, last + 1);
  const width = Math.max(...shown.map(({ name }) => name.length));
  const lines = shown.map(
    (one) =>
      `${one === marked ? ">" : " "} ${one.name.padEnd(width)}  ${one.file}${one.line > 0 ? `:${one.line}` : ""}`,
  );
  // The marked frame is the last of a stack that is too long.
  return clip(
    lines.length > MAX_SHOWN ? [...lines.slice(0, MAX_SHOWN - 2), "  ...", ...lines.slice(-1)] : lines,
  );
}

function messageFor({ sightings, status }: JudgedLeak, isInChangedCode: boolean): string {
  const [{ script, site }] = sightings;
  const others = distinct(sightings.map((seen) => seen.script)).length - 1;
  const scripts = `${fileName(script)}${others > 0 ? ` and ${count(others, "other script")}` : ""}`;
  const leaks = `Memory that ${site.frame.name}() allocates is never freed, in ${scripts}`;
  if (status === "preexisting") return `${leaks}, and the base does the same.`;
  if (status === "flaky") return `${leaks}, in some runs and not in others.`;
  if (isInChangedCode || site.frame.line === 0) return `${leaks}.`;
  return `${leaks}. The series changes none of these functions, so the leak may be an old one that only now a test reaches; that fails a check for leaks all the same.`;
}

export async function leakFinding(
  context: TestContext,
  sites: LeakSites,
  judged: JudgedLeak,
): Promise<Finding> {
  const { timeline, settings } = context;
  const { profile } = settings;
  const { sightings, status, steps, mended } = judged;
  const [{ step, script, variant, site: firstSite }] = sightings;
  const changed = status === "new" ? await changedFrame(context, sites, sightings) : undefined;
  const { site, frame } = changed ?? { site: firstSite, frame: firstSite.frame };
  const patches = steps.map((one) => timeline.patch(one));
  return finding({
    kind: "test",
    rule: "leak",
    status,
    patch: patches.length === 1 ? patches[0] : null,
    ...(frame.line > 0 && { file: frame.file, line: frame.line }),
    script,
    variants: distinct(sightings.map((seen) => seen.variant.name)),
    message: messageFor(judged, changed !== undefined),
    excerpt: stackExcerpt(site, frame, matcher(profile.suite.leakStacks.entryPoints)),
    // An older failure or leak must not stop the script before this one.
    reproduce: reproduceScript(
      { profile, patchesAfter: timeline.tip - step, buildEnv: variant.buildEnv },
      { script, env: variant.env, isFirst: false, needsProve: false },
    ),
    ...(status === "new" && { onBase: judged.hasBaseRun ? "passes" : "absent" }),
    ...(patches.length > 1 && { suspects: patches }),
    ...(mended && { mended }),
  });
}
