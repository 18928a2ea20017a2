import { posix } from "node:path";
import type { Profile } from "../../config/profile-schema.js";
import type { Trees } from "../../repo/types.js";
import { remember } from "../../util/promises.js";
import { MAX_FILE_BYTES } from "./limits.js";
import { inSuite } from "./project.js";

const MAX_SOURCED = 50;

/** The paths after each `.`, without the variable that they start with. */
function sourcedNames(text: string): string[] {
  const commands = text.matchAll(
    /(?:^|&&|;|\bthen)[ \t]{0,40}(?:\.|source)[ \t]{1,40}([^\s;&|]*[/$][^\s;&|]*|\S+\.(?:ba)?sh)/gm,
  );
  return Array.from(commands, ([, word = ""]) => word.replace(/["']/g, "").replace(/^\$\{?\w+\}?\//, ""));
}

/**
 * Gives the text of all that a file sources, at any depth, but for the harness. That is null when
 * one of them is not among the suite's `files`, since it may then define anything.
 */
export function sourceReader(profile: Profile, trees: Trees, commit: string, files: readonly string[]) {
  const present = new Set(files);
  const isHarness = inSuite(profile, profile.review.harness);
  const texts = new Map<string, Promise<Buffer | undefined>>();
  const read = (path: string): Promise<Buffer | undefined> =>
    remember(texts, path, async () => (await trees.readFiles(commit, [path])).get(path));

  return async (start: string, source: string): Promise<string | null> => {
    const found = new Map([[start, source]]);
    for (const [from, text] of found) {
      for (const name of sourcedNames(text)) {
        const places = [profile.suite.directory, posix.dirname(from)].map((dir) => posix.join(dir, name));
        const path = places.find((place) => present.has(place));
        if (!path || found.size > MAX_SOURCED) return null;
        if (isHarness(path) || found.has(path)) continue;
        const content = await read(path);
        if (!content || content.length > MAX_FILE_BYTES) return null;
        found.set(path, String(content));
      }
    }
    return [...found.values()].slice(1).join("\n");
  };
}
