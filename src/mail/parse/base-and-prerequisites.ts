import type { Declarations } from "../types.js";
import { detach } from "./bytes.js";
import { parseArchiveUrl } from "./message-id.js";

const LINE =
  /(?:^|\n)(base-commit|prerequisite-(?:patch|message)-id|based-on|depends-on|pull-request):[ \t]*(?:message-id:[ \t]*)?(\S{1,998})/gi;

function dependency(value: string): string | null {
  const bare = value.replace(/^<|>?[.,]?$/g, "");
  if (/^https?:/i.test(bare)) return parseArchiveUrl(bare)?.id ?? null;
  return /^[^<>@]+@[^<>]+$/.test(bare) ? bare : null;
}

/** Lines at column 0, which no quotation and no line of a diff is. Of two bases the last counts. */
export function readDeclarations(text: string): Declarations | null {
  let found: Declarations | null = null;
  for (const [, name = "", word = ""] of text.matchAll(LINE)) {
    found ??= { baseCommit: null, prerequisitePatchIds: [], dependsOn: [], pullRequestUrl: null };
    const key = name.toLowerCase();
    const value = detach(word);
    if (key === "base-commit") {
      if (/^[0-9a-f]{7,64}$/i.test(value)) found.baseCommit = value.toLowerCase();
    } else if (key === "prerequisite-patch-id") {
      if (/^[0-9a-f]{40,64}$/i.test(value)) found.prerequisitePatchIds.push(value.toLowerCase());
    } else if (key === "pull-request") {
      if (/^https?:\/\//.test(value)) found.pullRequestUrl = value;
    } else {
      const id = dependency(value);
      if (id !== null) found.dependsOn.push(id);
    }
  }
  return found;
}

/** The first to name a base or a pull request wins; dependencies add up. */
export function mergeDeclarations(all: Declarations[]): Declarations {
  return {
    baseCommit: all.find((one) => one.baseCommit)?.baseCommit ?? null,
    prerequisitePatchIds: [...new Set(all.flatMap((one) => one.prerequisitePatchIds))],
    dependsOn: [...new Set(all.flatMap((one) => one.dependsOn))],
    pullRequestUrl: all.find((one) => one.pullRequestUrl)?.pullRequestUrl ?? null,
  };
}
