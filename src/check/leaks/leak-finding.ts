import { basename } from "node:path";
import type { Description, Judgement } from "../../engine/job.js";
import { isUnknown } from "../../engine/outcome.js";
import { count, fileName } from "../../report/words.js";
import type { Frame } from "../../run/harness/types.js";
import { distinct, type Group } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { clip } from "../../util/lines.js";
import { reproduceScript } from "../findings/reproduce-command.js";
import type { JobContext } from "../jobs/context.js";
import { type Observation, taskAt } from "../testing/observation.js";
import { topLevelParts } from "../top-level-parts.js";
import { type LeakSite, siteKey } from "./leak-sites.js";

/** A leak in one run, with all the leaks of that run. */
export interface LeakInRun extends Observation {
  site: LeakSite;
  all: LeakSite[];
}

/** One leak in all the runs of a step that show it. The first of them is the one to run again. */
export type Leak = Group<LeakInRun>;

const MAX_SHOWN = 8;
/** Stacks of one leak differ in their callers; this many are searched for a changed line. */
const MAX_STACKS = 50;

/** The innermost frame at a line that the series changes; else in a function that it changes, as by dropping a free. */
async function changedFrame(
  { timeline }: JobContext,
  sightings: Leak,
): Promise<{ site: LeakSite; frame: Frame } | undefined> {
  const [{ step }] = sightings;
  const changes = new Map((await timeline.changes(0, step)).map(({ path, hunks }) => [path, hunks]));
  const candidates = sightings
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
    const parts = topLevelParts(await timeline.lines(step, file));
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

function messageFor({ problem: sightings, status }: Judgement<Leak>, isInChangedCode: boolean): string {
  const [{ script, site }] = sightings;
  const others = distinct(sightings.map((seen) => seen.script)).length - 1;
  const scripts = `${fileName(script)}${others > 0 ? ` and ${count(others, "other script")}` : ""}`;
  const leaks = `Memory that ${site.frame.name}() allocates is never freed, in ${scripts}`;
  if (status === "preexisting") return `${leaks}, and the base does the same.`;
  if (status === "flaky") return `${leaks}, in some runs and not in others.`;
  if (isInChangedCode || site.frame.line === 0) return `${leaks}.`;
  return `${leaks}. The series changes none of these functions, so the leak may be an old one that only now a test reaches; that fails a check for leaks all the same.`;
}

/** The first test that a leak makes fail. With several leaks in one run there is no telling which did. */
async function leakingTest(context: JobContext, [seen]: Leak): Promise<Partial<Description>> {
  if (distinct(seen.all.map(siteKey)).length > 1) return {};
  const result = await context.tasks.script({
    ...taskAt(context, seen),
    leaksFail: true,
    affinity: seen.script,
  });
  const test =
    !isUnknown(result) &&
    result.cases.find(({ outcome }, at) => outcome === "fail" && seen.result.cases[at]?.outcome === "pass");
  return test ? { test: test.number, title: test.title } : {};
}

export async function describeLeak(
  context: JobContext,
  judged: Judgement<Leak>,
  all: readonly Judgement<Leak>[],
): Promise<Description | null> {
  const { timeline, settings } = context;
  const { profile } = settings;
  const { problem: sightings, status, baseline } = judged;
  const placeOf = async ({
    problem,
    status,
  }: Judgement<Leak>): Promise<{ site: LeakSite; frame: Frame; isChanged: boolean }> => {
    const changed = status === "new" ? await changedFrame(context, problem) : undefined;
    return {
      site: problem[0].site,
      frame: problem[0].site.frame,
      ...changed,
      isChanged: changed !== undefined,
    };
  };
  const { site, frame, isChanged } = await placeOf(judged);
  // All that one line leaks is one leak to its author.
  for (const other of all.slice(0, all.indexOf(judged)).filter((one) => one.status === status)) {
    const { frame: its } = await placeOf(other);
    if (its.name === frame.name && its.file === frame.file && its.line === frame.line) return null;
  }
  const [{ step, script, variant, result }] = sightings;
  return {
    kind: "test",
    rule: "leak",
    ...(frame.line > 0 && { file: frame.file, line: frame.line }),
    script,
    ...(status === "new" && (await leakingTest(context, sightings))),
    variants: distinct(sightings.map((seen) => seen.variant.name)),
    message: messageFor(judged, isChanged),
    excerpt: stackExcerpt(site, frame, matcher(profile.suite.leakStacks.entryPoints)),
    // An older failure or leak must not stop the script before this one.
    reproduce: reproduceScript(
      { profile, ...timeline.after(step), buildEnv: variant.buildEnv },
      { script, env: variant.env, isFirst: false, needsProve: false },
    ),
    ...(result.logFile && { log: basename(result.logFile) }),
    ...(status === "new" &&
      (baseline === null ? { onBase: "absent", absence: "new" } : baseline === 0 && { onBase: "passes" })),
  };
}
