import { matcher } from "../../util/globs.js";

/** Each entry of `trigger.paths` is a directory, a file or a glob. With none, every path counts. */
export function triggerTest(entries: readonly string[]): (path: string) => boolean {
  if (entries.length === 0) return () => true;
  return matcher(
    entries.map((entry) => entry.replace(/\/+$/, "")).flatMap((entry) => [entry, `${entry}/**`]),
  );
}
