import type { ExecutorContext } from "../../run/executor.js";
import type { CoverageIndex } from "../../select/coverage/index/coverage-index.js";
import { START_SECONDS } from "../../select/coverage/sample.js";
import { selectByCoverage } from "../../select/coverage/select-by-coverage.js";
import { mostTelling } from "../../select/coverage/varied-choice.js";
import { sum } from "../../util/collections.js";
import { requireCoverage } from "./instrument.js";

/** Of the suite's time: what a renewal aims at, and the least that is left for scripts that did not change. */
const SHARE = { total: 0.25, unchanged: 0.1 };
const MIN_SECONDS = 10;
/** No run is carried over more often, so that a wrong guess does not last. */
export const MAX_CARRIED = 12;
/** When this share of the indexed files has changed, too much would be guessed. */
const MAX_CHANGED_SHARE = 0.5;
const FEW_FILES = 10;

/** Those of `scripts` that must run at `commit` to renew an index of another commit; null when all must. */
export async function scriptsToRerun(
  { settings: { profile }, mirror }: ExecutorContext,
  earlier: CoverageIndex,
  commit: string,
  scripts: string[],
): Promise<string[] | null> {
  const { commit: from, files, sample, variants } = earlier.header;
  const changed = (await mirror.changedFiles(from, commit)).filter(({ oldPath }) => earlier.hasFile(oldPath));
  if (changed.length > Math.max(FEW_FILES, MAX_CHANGED_SHARE * files.length)) return null;

  const input = { profile, trees: mirror, from, to: commit };
  const selection = await selectByCoverage(input, requireCoverage(profile), earlier);
  const own = new Set(selection.scripts.flatMap(({ script, own }) => (own ? script : [])));
  const usual = earlier.suiteSeconds / earlier.scripts.size;
  const secondsOf = (script: string): number =>
    ((earlier.scripts.get(script)?.seconds ?? usual) + START_SECONDS) *
    (sample.includes(script) ? variants.length : 1);
  const ageOf = (script: string): number => earlier.scripts.get(script)?.carried ?? 0;
  const chosen = new Set(
    scripts.filter(
      (script) => own.has(script) || !earlier.scripts.has(script) || ageOf(script) >= MAX_CARRIED,
    ),
  );

  // A week's changes reach nearly every script. Half the time goes to those that tell the most about them.
  const reached = selection.scripts.map(({ script }) => script).filter((script) => !chosen.has(script));
  const chooser = selection.variedChoice(reached);
  for (const script of chosen) chooser.take(script);
  let left = Math.max(
    MIN_SECONDS,
    SHARE.unchanged * earlier.suiteSeconds,
    SHARE.total * earlier.suiteSeconds - sum([...chosen], secondsOf),
  );
  const candidates = reached.map((script) => ({ script }));
  const telling = mostTelling(candidates, chooser, left / 2, ({ script }) => secondsOf(script));
  // The rest goes to those that have waited longest.
  const oldestFirst = reached.toSorted((a, b) => ageOf(b) - ageOf(a));
  for (const script of [...telling.map((one) => one.script), ...oldestFirst]) {
    if (chosen.has(script) || secondsOf(script) > left) continue;
    chosen.add(script);
    left -= secondsOf(script);
  }
  return scripts.filter((script) => chosen.has(script));
}
