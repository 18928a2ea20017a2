import { remember } from "../../util/promises.js";
import type { ScriptCandidate } from "../types.js";
import { type Impact, reachesChange } from "./impacts.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { members, type RunSet } from "./index/run-set.js";
import { START_SECONDS } from "./sample.js";
import { guessOutsideSample, variantOnly } from "./variant-only.js";
import type { ScoreShare } from "./varied-choice.js";

/** What has been added up for one script. */
export interface ScriptScore {
  script: string;
  /** In proportion to its chance of failing. */
  score: number;
  /** The strongest reason to run it; null when it need not run. */
  reason: string | null;
  strength: number;
  /** The variants in which it has a reason to run. */
  variants: Set<string>;
}

/** How many scripts an impact selects, where it does not select all. */
const MAX_SCRIPTS: Partial<Record<Impact["selects"], number>> = { best: 10, few: 3 };
/** Each guess at the scripts outside the sample reads every set. */
const MAX_GUESSES = 8;
/** Next to a changed line, what a script's name or text says. */
const CAUSE_WEIGHTS: Record<ScriptCandidate["cause"], number> = {
  own: 1,
  fixture: 1,
  library: 1,
  helper: 1,
  unit: 0.3,
  reader: 0.1,
  name: 0.3,
  harness: 0.1,
};

/** Adds up the impacts for each script, and orders scripts by their chance of failing for the time spent. */
export class Ranking {
  /** The places to which the scores are owed. */
  readonly shares: ScoreShare[] = [];
  private readonly entries = new Map<string, ScriptScore>();
  private readonly guesses = new Map<string, string[]>();
  private readonly usualSeconds: number;

  /** `tests` are those of the series' tip; `renamed` gives their names there for those in the index. */
  constructor(
    private readonly index: CoverageIndex,
    private readonly tests: ReadonlySet<string>,
    private readonly renamed: ReadonlyMap<string, string>,
  ) {
    this.usualSeconds = index.suiteSeconds / Math.max(1, index.scripts.size);
  }

  seconds(script: string): number {
    return (this.index.scripts.get(script)?.seconds ?? this.usualSeconds) + START_SECONDS;
  }

  /** Shares `weight` among the scripts. With a reason, they are selected in `variant`. */
  credit(
    scripts: readonly string[],
    weight: number,
    reason: string | null,
    variant = this.index.mainVariant,
  ): void {
    const share = weight / scripts.length;
    for (const name of scripts) {
      const script = this.tests.has(name) ? name : this.renamed.get(name);
      if (script === undefined || !this.tests.has(script)) continue;
      const entry = remember(
        this.entries,
        script,
        (): ScriptScore => ({ script, score: 0, reason: null, strength: -1, variants: new Set() }),
      );
      entry.score += share;
      if (reason === null) continue;
      entry.variants.add(variant);
      if (share > entry.strength) Object.assign(entry, { reason, strength: share });
    }
  }

  scriptsIn(set: RunSet, variant = this.index.mainVariant): string[] {
    return this.index.runsIn(set).flatMap((run) => (run.variant === variant ? run.script : []));
  }

  /** Lines of one block have one set, and count once. */
  addImpacts(impacts: readonly Impact[]): void {
    const counted = new Map<string, Set<RunSet>>();
    // Most impacts select nothing, and there are thousands: they are summed by run first.
    const hinted = new Float64Array(this.index.header.runs.length);
    for (const impact of impacts) {
      const { set, weight, selects, reason, path } = impact;
      const sets = remember(counted, `${selects} ${weight} ${path}`, () => new Set());
      if (sets.has(set)) continue;
      sets.add(set);
      if (reachesChange(impact)) {
        const scripts = this.scriptsIn(set);
        this.credit(scripts, weight, selects === "all" ? reason : null);
        this.shares.push({ set, share: weight / Math.max(1, scripts.length), isChanged: true });
        this.addVariants(impact);
      } else {
        const bits = members(set);
        for (const bit of bits) hinted[bit] = (hinted[bit] ?? 0) + weight / bits.length;
        this.shares.push({ set, share: weight / Math.max(1, bits.length), isChanged: false });
      }
    }
    for (const { script, bit } of this.index.scripts.values()) this.credit([script], hinted[bit] ?? 0, null);
    for (const { set, reason, selects } of impacts) {
      const most = MAX_SCRIPTS[selects];
      if (most === undefined) continue;
      const best = this.scriptsIn(set).sort((a, b) => this.priority(b) - this.priority(a));
      this.credit(best.slice(0, most), 0, reason);
    }
  }

  private addVariants({ set, weight, reason }: Impact): void {
    const { index, guesses } = this;
    for (const [variant, only] of variantOnly(index, set)) {
      const inMain = this.scriptsIn(set);
      const reaching = this.scriptsIn(set, variant);
      const share = (weight * only.length) / (only.length + inMain.length);
      this.credit(only, share, `${reason} in ${variant}`, variant);
      // A script or two more than in the main variant may be chance, such as the order of hashes.
      if (2 * only.length <= reaching.length) continue;
      const key = reaching.join();
      if (guesses.size < MAX_GUESSES) remember(guesses, key, () => guessOutsideSample(index, reaching));
      const likely = [...inMain, ...(guesses.get(key) ?? [])];
      this.credit(likely, weight / 2, `${reason} in ${variant}, probably`, variant);
    }
  }

  /** What the text of the tree says. A candidate that is not `needed` only counts towards the order. */
  addCandidates(
    candidates: readonly ScriptCandidate[],
    needed: (candidate: ScriptCandidate) => boolean,
  ): void {
    const peersAmong = (some: readonly ScriptCandidate[]): Map<string, number> => {
      const peers = new Map<string, number>();
      for (const { reason } of some) peers.set(reason, (peers.get(reason) ?? 0) + 1);
      return peers;
    };
    // What the index has ruled out takes no share from those of which the text is all that is known.
    const [all, open] = [peersAmong(candidates), peersAmong(candidates.filter(needed))];
    for (const candidate of candidates) {
      const { script, cause, reason, distance } = candidate;
      const isNeeded = needed(candidate);
      const weight = CAUSE_WEIGHTS[cause] / (1 + distance) / ((isNeeded ? open : all).get(reason) ?? 1);
      this.credit([script], weight, isNeeded ? reason : null);
    }
  }

  /** Time counts by its root: a long script has more tests, and so more ways to fail. */
  private priority(script: string): number {
    return (this.entries.get(script)?.score ?? 0) / Math.sqrt(this.seconds(script));
  }

  /** The selected scripts, the most worthwhile first. */
  ordered(): (ScriptScore & { reason: string })[] {
    return [...this.entries.values()]
      .filter((entry): entry is ScriptScore & { reason: string } => entry.reason !== null)
      .sort((a, b) => this.priority(b.script) - this.priority(a.script) || (a.script < b.script ? -1 : 1));
  }
}
