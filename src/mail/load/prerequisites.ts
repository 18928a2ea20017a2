import { assemble } from "../series/assemble.js";
import { findFoundations } from "../series/follow-up.js";
import { idsAbove } from "../series/summary.js";
import { areVersions, onlySeriesWithMail, seriesWithChangeId } from "../series/versions.js";
import type { Series } from "../types.js";
import { fetchThread, phrase, type SearchOptions, searchArchive } from "./archive.js";

interface PrerequisiteOptions extends SearchOptions {
  archive: string | null;
}

/** Anyone can write a thousand `Based-on:` lines, and each costs the archive a request. */
const MAX_NAMED = 10;
const MAX_SEARCHED = 50;
const MAX_KNOWN = 20;

function keyOf(series: Series): string {
  return series.patches.map(({ messageId, title }) => messageId ?? title).join("\n");
}

/** Those that `series` names, however indirectly, each after the ones that it needs itself. */
async function findNamed(series: Series, known: Series[], options: PrerequisiteOptions): Promise<Series[]> {
  const pool = [...known];
  const asked = new Set<string>();
  const seen = new Set([keyOf(series)]);
  const ordered: Series[] = [];
  async function visit(dependent: Series): Promise<void> {
    for (const id of dependent.dependsOn) {
      if (asked.has(id) || asked.size >= MAX_NAMED) continue;
      asked.add(id);
      let found = onlySeriesWithMail(id, pool);
      if (!found?.complete && options.archive) {
        const fetched = assemble((await fetchThread(options.archive, id, options.signal))?.mails ?? []);
        found = onlySeriesWithMail(id, fetched);
        pool.push(...fetched.filter((one) => !pool.some((other) => keyOf(other) === keyOf(one))));
      }
      if (!found?.complete || seen.has(keyOf(found))) continue;
      seen.add(keyOf(found));
      await visit(found);
      ordered.push(found);
    }
  }
  await visit(series);
  return ordered;
}

async function findByChangeId(
  series: Series,
  known: Series[],
  options: PrerequisiteOptions,
): Promise<Series[]> {
  const { archive, signal } = options;
  const found: Series[] = [];
  for (const named of series.prerequisiteChangeIds?.slice(0, MAX_NAMED) ?? []) {
    let needed = seriesWithChangeId(named, known);
    if (!needed && archive) {
      // Only the cover has the line, and b4's ids have the version in them.
      const [changeId = "", version = "v"] = named.split(":");
      const hits = await searchArchive(archive, phrase(`change-id: ${changeId}`), options);
      const own = hits.filter(({ items }) => items[0]?.declared?.changeId === changeId);
      const id = (own.find(({ messageId }) => messageId?.includes(`-${version}-`)) ?? own[0])?.messageId;
      const thread = id ? await fetchThread(archive, id, signal) : null;
      needed = seriesWithChangeId(named, assemble(thread?.mails ?? []));
    }
    if (needed) found.push(needed);
  }
  return found;
}

/** What it builds on without naming it. Only for one that is of no use alone is the archive asked. */
async function findBeneath(series: Series, known: Series[], options: PrerequisiteOptions): Promise<Series[]> {
  let found = findFoundations(series, known);
  const [id] = idsAbove(series);
  if (found.length === 0 && series.onTop && id !== undefined && options.archive) {
    const thread = await fetchThread(options.archive, id, options.signal);
    found = findFoundations(series, assemble(thread?.mails ?? []));
  }
  return found.map((foundation) => foundation.series);
}

async function findByPatchIds(
  series: Series,
  known: Series[],
  options: PrerequisiteOptions,
): Promise<Series[]> {
  const { archive } = options;
  const ids = series.prerequisitePatchIds.slice(0, MAX_SEARCHED);
  if (ids.length === 0) return [];
  const query = ids.map((id) => `patchid:${id}`).join(" OR ");
  const searched = archive ? assemble(await searchArchive(archive, query, options)) : [];
  return [...known.filter((other) => !areVersions(other, series)).slice(-MAX_KNOWN), ...searched];
}

/** The series that `series` names or builds on, then others that may hold its prerequisite patch ids. */
export async function findPrerequisites(
  series: Series,
  known: Series[],
  options: PrerequisiteOptions,
): Promise<Series[]> {
  const unique = new Map<string, Series>();
  for (const find of [findNamed, findByChangeId, findBeneath, findByPatchIds]) {
    for (const one of await find(series, known, options)) {
      if (one.patches.length > 0 && !unique.has(keyOf(one))) unique.set(keyOf(one), one);
    }
  }
  unique.delete(keyOf(series));
  return [...unique.values()];
}
