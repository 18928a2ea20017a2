import type { Finding, Selected } from "../report/types.js";
import { selectScripts } from "../select/select.js";
import { InputError } from "../util/errors.js";
import type { Timeline } from "./timeline.js";
import type { CheckContext, CheckOptions } from "./types.js";
import { chooseVariants, resolveVariants, type Variant } from "./variants.js";

/** What is to be run at the series' tip. */
export interface Plan {
  variants: Variant[];
  /** In running order. With `variants`, a script runs in those alone. */
  scripts: (Selected & { variants?: string[] })[];
  remarks: string[];
  /** Shown only when nothing fails. */
  advice?: Finding[];
}

export async function makePlan(
  timeline: Timeline,
  context: CheckContext,
  options: CheckOptions,
): Promise<Plan> {
  const { settings, mirror } = context;
  const [from, to] = [timeline.commit(0), timeline.commit(timeline.tip)];
  const [{ variants, missing }, { scripts, remarks }] = await Promise.all([
    resolveVariants(chooseVariants(settings, options.matrix), settings, mirror, from),
    selectScripts({ profile: settings.profile, trees: mirror, from, to }),
  ]);
  const lacking = `the base has no support for ${missing.join(", ")}`;
  if (variants.length === 0) throw new InputError(`no variant can run: ${lacking}`);
  return {
    variants,
    scripts,
    remarks: missing.length > 0 ? [...remarks, `Not run, as ${lacking}.`] : remarks,
  };
}
