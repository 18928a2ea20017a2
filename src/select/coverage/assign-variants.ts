import type { Selected } from "../../report/types.js";
import { count, listed } from "../../report/words.js";
import type { CoverageIndex } from "./index/coverage-index.js";
import type { RankedScript } from "./select-by-coverage.js";

/** The likeliest scripts run in every variant, up to this share of the suite's time or these seconds. */
const SHARE = 0.015;
const MIN_SECONDS = 10;

export interface VariantAssignment {
  scripts: (Selected & { variants?: string[] })[];
  remarks: string[];
  /** Remarks that a reply leaves out. */
  details: string[];
}

/**
 * Says in which of the `planned` variants each script runs. Code that is the same in all of them seldom breaks
 * in just one, so the less likely scripts run only where the index gives a reason, unless `everywhere`.
 */
export function assignVariants(
  chosen: RankedScript[],
  index: CoverageIndex,
  planned: string[],
  everywhere: boolean,
): VariantAssignment {
  const known = planned.includes(index.mainVariant) ? index.header.variants : [];
  let allowance = everywhere ? Infinity : Math.max(MIN_SECONDS, SHARE * index.suiteSeconds);
  const missed = new Set<string>();
  const scripts = chosen.map(
    ({ script, reason, own, seconds, variants: wanted }): VariantAssignment["scripts"][number] => {
      if (wanted === null) return { script, reason, own };
      for (const name of wanted) if (name !== index.mainVariant && !planned.includes(name)) missed.add(name);
      const fits = seconds <= allowance;
      allowance -= fits ? seconds : 0;
      const variants = planned.filter((name) => fits || wanted.includes(name) || !known.includes(name));
      // Every selected script runs somewhere.
      if (variants.length === 0) variants.push(index.mainVariant);
      return variants.length === planned.length ? { script, reason, own } : { script, reason, own, variants };
    },
  );
  const limited = scripts.filter(({ variants }) => variants).length;
  const [remarks, details]: [string[], string[]] = [[], []];
  if (limited > 0)
    details.push(
      `Only in the variants that bear on the change: ${count(limited, "script")} of ${scripts.length}.`,
    );
  if (missed.size > 0)
    remarks.push(
      `Some scripts reach the change only in ${listed([...missed])}, which this check leaves out.`,
    );
  return { scripts, remarks, details };
}
