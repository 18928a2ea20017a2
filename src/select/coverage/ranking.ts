import { remember } from "../../util/promises.js";
import type { Candidate } from "../types.js";
import type { Clue } from "./clues.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import { members, type RunSet } from "./index/run-set.js";
import { START_SECONDS } from "./sample.js";
import { likeInSample, variantOnly } from "./variant-only.js";

/** What is known for and of one script. */
export interface Entry {
  script: string;
  /** In proportion to its chance of failing. */
  score: number;
  /** The strongest reason to run it; null when it need not run. */
  reason: string | null;
  strength: number;
  /** The variants in which it has a reason to run. */
  variants: Set<string>;
}

const FEW = 3;
/** Each guess at the scripts outside the sample reads every set. */
const MAX_GUESSES = 8;
/** Next to a changed line, what a script's name or text says. */
const STATIC_WEIGHTS: Record<Candidate["cause"], number> = {
  own: 1,
  fixture: 1,
  library: 1,
  helper: 1,
  unit: 0.3,
  reader: 0.1,
  name: 0.3,
  harness: 0.1,
};

/** Adds up the clues for each script, and orders scripts by their chance of failing for the time spent. */
export class Ranking {
  private readonly entries = new Map<string, Entry>();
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
        (): Entry => ({ script, score: 0, reason: null, strength: -1, variants: new Set() }),
      );
      entry.score += share;
      if (reason === null) continue;
      entry.variants.add(variant);
      if (share > entry.strength) Object.assign(entry, { reason, strength: share });
    }
  }

  scriptsIn(set: RunSet): string[] {
    const { index } = this;
    return index.runsIn(set).flatMap(({ script, variant }) => (variant === index.mainVariant ? script : []));
  }

  /** Lines of one block have one set, and count once. */
  addClues(clues: readonly Clue[]): void {
    const counted = new Map<string, Set<RunSet>>();
    // Most clues select nothing, and there are thousands: they are summed by run first.
    const hinted = new Float64Array(this.index.header.runs.length);
    for (const clue of clues) {
      const { set, weight, selects, reason, path } = clue;
      const sets = remember(counted, `${selects} ${weight} ${path}`, () => new Set());
      if (sets.has(set)) continue;
      sets.add(set);
      if (selects === "all") {
        this.credit(this.scriptsIn(set), weight, reason);
        this.addVariants(clue);
      } else {
        const bits = members(set);
        for (const bit of bits) hinted[bit] = (hinted[bit] ?? 0) + weight / bits.length;
      }
    }
    for (const { script, bit } of this.index.scripts.values()) this.credit([script], hinted[bit] ?? 0, null);
    for (const { set, reason } of clues.filter(({ selects }) => selects === "few")) {
      const best = this.scriptsIn(set).sort((a, b) => this.worth(b) - this.worth(a));
      this.credit(best.slice(0, FEW), 0, reason);
    }
  }

  private addVariants({ set, weight, reason }: Clue): void {
    const { index, guesses } = this;
    for (const [variant, only] of variantOnly(index, set)) {
      const inMain = this.scriptsIn(set);
      const reaching = index.runsIn(set).flatMap((run) => (run.variant === variant ? run.script : []));
      this.credit(
        only,
        (weight * only.length) / (only.length + inMain.length),
        `${reason} in ${variant}`,
        variant,
      );
      // A script or two more than in the main variant may be chance, such as the order of hashes.
      if (2 * only.length <= reaching.length) continue;
      const key = reaching.join();
      if (guesses.size < MAX_GUESSES) remember(guesses, key, () => likeInSample(index, reaching));
      const likely = [...inMain, ...(guesses.get(key) ?? [])];
      this.credit(likely, weight / 2, `${reason} in ${variant}, probably`, variant);
    }
  }

  /** What the text of the tree says. A candidate that is not `needed` only counts towards the order. */
  addCandidates(candidates: readonly Candidate[], needed: (candidate: Candidate) => boolean): void {
    const peersAmong = (some: readonly Candidate[]): Map<string, number> => {
      const peers = new Map<string, number>();
      for (const { reason } of some) peers.set(reason, (peers.get(reason) ?? 0) + 1);
      return peers;
    };
    // What the index has ruled out takes no share from those of which the text is all that is known.
    const [all, open] = [peersAmong(candidates), peersAmong(candidates.filter(needed))];
    for (const candidate of candidates) {
      const { script, cause, reason, distance } = candidate;
      const isNeeded = needed(candidate);
      const weight = STATIC_WEIGHTS[cause] / (1 + distance) / ((isNeeded ? open : all).get(reason) ?? 1);
      this.credit([script], weight, isNeeded ? reason : null);
    }
  }

  /** Time counts by its root: a long script has more tests, and so more ways to fail. */
  private worth(script: string): number {
    return (this.entries.get(script)?.score ?? 0) / Math.sqrt(this.seconds(script));
  }

  /** The selected scripts, the most worthwhile first. */
  ordered(): Entry[] {
    return [...this.entries.values()]
      .filter(({ reason }) => reason !== null)
      .sort((a, b) => this.worth(b.script) - this.worth(a.script) || (a.script < b.script ? -1 : 1));
  }
}
