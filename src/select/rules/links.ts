import { posix } from "node:path";
import type { Trees } from "../../repo/types.js";

/** For each symbolic link that stays in the tree, its target from the tree's root. */
export type Links = ReadonlyMap<string, string>;

/** Links may form a loop. This is also how many the kernel follows. */
const MAX_LINKS = 40;

export async function readLinks(trees: Trees, commit: string): Promise<Links> {
  const contents = await trees.readFiles(commit, await trees.listLinks(commit));
  return new Map(
    [...contents].flatMap(([path, content]): [string, string][] => {
      const target = posix.join(posix.dirname(path), content.toString(), ".").replace(/\/$/, "");
      return posix.isAbsolute(content.toString()) || /^\.\.(\/|$)/.test(target) ? [] : [[path, target]];
    }),
  );
}

/** `path` with the folder or file `from` replaced by `to`; undefined when it is elsewhere. */
function moved(path: string, from: string, to: string): string | undefined {
  return `${path}/`.startsWith(`${from}/`) ? posix.join(to, path.slice(from.length)) : undefined;
}

/** The file that opening `path` gives. */
export function resolveLinks(links: Links, path: string): string {
  let reached = path;
  for (let step = 0; step < MAX_LINKS; step++) {
    const [next] = [...links].flatMap(([link, target]) => moved(reached, link, target) ?? []);
    if (next === undefined) break;
    reached = next;
  }
  return reached;
}

/** The other paths that lead to a file, through links to it or to a folder above it. */
export function aliasesOf(links: Links, path: string): string[] {
  const steps = new Map([[path, new Set<string>()]]);
  // A Map's iterator also visits what is added meanwhile.
  for (const [known, used] of steps) {
    for (const [link, target] of links) {
      const alias = used.has(link) ? undefined : moved(known, target, link);
      // A hostile tree can have more ways to a file than there is memory for.
      if (alias !== undefined && !steps.has(alias) && steps.size <= links.size + MAX_LINKS)
        steps.set(alias, new Set([...used, link]));
    }
  }
  return [...steps.keys()].slice(1);
}
