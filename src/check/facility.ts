import { InputError } from "../util/errors.js";
import type { Facility } from "./executor.js";
import { Lab } from "./lab.js";
import type { CheckContext } from "./types.js";

/** The commit before the first patch, and then each patch. */
export type Line = readonly [start: string, ...patches: string[]];

/** The workers when the configuration has them, else this machine. */
export async function openFacility(context: CheckContext, line: Line, noSandbox = false): Promise<Facility> {
  const { workers } = context.settings.config;
  if (!workers) return Lab.open(context, line[0], noSandbox);
  if (noSandbox) throw new InputError("--no-sandbox runs on this machine, but the configuration has workers");
  const { RemoteLab } = await import("../workers/coordinator/remote-lab.js");
  return RemoteLab.open(context, workers, line);
}
