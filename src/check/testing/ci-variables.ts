import type { Remark } from "../../report/types.js";
import { listed } from "../../report/words.js";
import { distinct } from "../../util/collections.js";
import type { JobContext } from "../jobs/context.js";
import { resolveVariants, type Variant } from "../variants.js";

const MAX_NAMED = 4;

/**
 * Variants take their variables from the base's CI files, never from a patch. But a series may retire a
 * variable there and then refuse it, so one that it drops or changes is left out of every run.
 */
export async function withoutRetiredVariables(
  { timeline, settings, mirror }: JobContext,
  variants: Variant[],
): Promise<{ variants: Variant[]; remarks: Remark[] }> {
  const { profile, config } = settings;
  const specs = Object.entries({ ...profile.matrix, ...config.matrix })
    .filter(([name]) => variants.some((variant) => variant.name === name))
    .map(([name, spec]): Parameters<typeof resolveVariants>[0][number] => [
      name,
      { ...spec, needs: undefined },
    ]);
  const sources = [...profile.suite.envFrom, ...specs.flatMap(([, { envFrom }]) => envFrom)];
  const files = new Set(sources.map(({ file }) => file));
  const resolve = async (step: number): Promise<Variant[]> =>
    (await resolveVariants(specs, settings, mirror, timeline.commit(step))).variants;

  const retired = new Map(specs.map(([name]) => [name, new Set<string>()]));
  const added = new Set<string>();
  const edited = new Set<string>();
  for (const step of files.size > 0 ? timeline.steps() : []) {
    const changes = await timeline.changes(step - 1, step);
    const paths = changes.flatMap(({ path, oldPath }) => [path, oldPath]).filter((path) => files.has(path));
    if (paths.length === 0) continue;
    const [before, after] = [await resolve(0), await resolve(step)];
    for (const [index, { name, env: old }] of before.entries()) {
      const now = after[index]?.env ?? {};
      for (const variable of Object.keys({ ...old, ...now }).filter((key) => old[key] !== now[key])) {
        (Object.hasOwn(old, variable) ? retired.get(name) : added)?.add(variable);
        for (const path of paths) edited.add(path);
      }
    }
  }
  if (edited.size === 0) return { variants, remarks: [] };

  const unset = distinct([...[...retired.values()].flatMap((names) => [...names]), ...added]);
  const without = (variant: Variant): Variant => ({
    ...variant,
    env: Object.fromEntries(
      Object.entries(variant.env).filter(([key]) => !retired.get(variant.name)?.has(key)),
    ),
  });
  const what = `The series changes the variables that a CI job sets in ${listed([...edited], MAX_NAMED)}.`;
  const so = `The bot takes none from a patch, so that job ran without ${listed(unset, MAX_NAMED)}.`;
  return { variants: variants.map(without), remarks: [{ kind: "runs", text: `${what} ${so}` }] };
}
