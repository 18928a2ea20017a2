import { assemble } from "../series/assemble.js";
import { areVersions, seriesWithMail } from "../series/versions.js";
import type { Series } from "../types.js";
import { fetchThread, searchArchive } from "./archive.js";

export interface PrerequisiteOptions {
  archive: string | null;
  signal?: AbortSignal;
}

/** Anyone can write a thousand `Based-on:` lines, and each costs the archive a request. */
const MAX_NAMED = 10;
const MAX_SEARCHED = 50;
const MAX_KNOWN = 20;

function onlySeriesWithMail(id: string, all: readonly Series[]): Series | undefined {
  const holders = seriesWithMail(id, all);
  // Of two senders' mails with one id, nothing tells which is meant.
  return holders.length === 1 ? holders[0] : undefined;
}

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

/** The series that `series` names, then others that may hold its prerequisite patch ids. */
export async function findPrerequisites(
  series: Series,
  known: Series[],
  options: PrerequisiteOptions,
): Promise<Series[]> {
  const named = await findNamed(series, known, options);
  const ids = series.prerequisitePatchIds.slice(0, MAX_SEARCHED);
  if (ids.length === 0) return named;
  const query = ids.map((id) => `patchid:${id}`).join(" OR ");
  const searched = options.archive
    ? assemble(await searchArchive(options.archive, query, options.signal))
    : [];
  const nearby = known.filter((other) => !areVersions(other, series)).slice(-MAX_KNOWN);
  const unique = new Map<string, Series>();
  for (const one of [...named, ...nearby, ...searched]) {
    if (one.patches.length > 0 && !unique.has(keyOf(one))) unique.set(keyOf(one), one);
  }
  unique.delete(keyOf(series));
  return [...unique.values()];
}
