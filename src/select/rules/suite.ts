import { posix } from "node:path";
import type { Profile } from "../../config/profile-schema.js";
import type { Trees } from "../../repo/types.js";
import { lineBefore } from "../../shell/comments.js";
import { type Definitions, definitionsIn } from "../../shell/definitions.js";
import { matcher } from "../../util/globs.js";
import { type Links, readLinks, resolveLinks } from "./links.js";

/** The test directory of one commit. */
export interface Suite {
  profile: Profile;
  files: string[];
  links: Links;
  scripts: Set<string>;
  /** The scripts, and the files through which they may use something. The harness is apart. */
  texts: Map<string, string>;
  harnessTexts: Map<string, string>;
  /** Made on first use: most changes do without it. */
  harness(): Definitions;
  /** For a path, which need not exist, the files that source it. */
  sourcedBy: Map<string, Set<string>>;
}

const SCRIPT_LIKE = /\.(sh|bash|pl|perl|py)$/;
const DOT_COMMAND = /(?:\.|source)[ \t]+(?=["'$.\w])/g;
const COMMAND_START = /(?:^|[;&|({'"]|\b(?:then|do|else)\s)\s*$/;
const WORD = /^(?:\$\([^)\n]*\)|[^\s;&|)])+/;
const UP_TO_LAST_EXPANSION = /^.*(?:\$\w+|[)}`])/;

export async function readTexts(
  trees: Trees,
  commit: string,
  paths: readonly string[],
): Promise<Map<string, string>> {
  const files = paths.length > 0 ? await trees.readFiles(commit, paths) : [];
  return new Map([...files].map(([path, content]) => [path, content.toString("latin1")]));
}

export async function readSuite(profile: Profile, trees: Trees, commit: string): Promise<Suite> {
  const { suite, select } = profile;
  const directory = posix.join(suite.directory, ".");
  const isScript = matcher(suite.scripts);
  const isHarness = matcher(select.harness);
  const isNeverRun = matcher([...select.ignore, ...select.unrun]);
  const mayUse = (path: string): boolean =>
    SCRIPT_LIKE.test(path) ? isInside(directory, path) : posix.dirname(path) === directory;

  const files = await trees.listFiles(commit);
  const scripts = new Set(files.filter(isScript));
  const wanted = files.filter(
    (path) => scripts.has(path) || isHarness(path) || (mayUse(path) && !isNeverRun(path)),
  );
  const links = await readLinks(trees, commit);
  const real = new Map(wanted.map((path) => [path, links.has(path) ? resolveLinks(links, path) : path]));
  const texts = await readTexts(trees, commit, [...real.values()]);
  const all = new Map([...real].map(([path, target]) => [path, texts.get(target) ?? ""]));
  const harnessTexts = new Map([...all].filter(([path]) => isHarness(path)));
  let harness: Definitions | undefined;
  return {
    profile,
    files,
    links,
    scripts,
    texts: new Map([...all].filter(([path]) => !harnessTexts.has(path))),
    harnessTexts,
    harness: () => {
      harness ??= definitionsIn(harnessTexts.values(), select.prerequisites);
      return harness;
    },
    sourcedBy: indexSources(all, directory),
  };
}

export function isInside(directory: string, path: string): boolean {
  return `/${path}/`.startsWith(posix.normalize(`/${directory}/`));
}

function indexSources(texts: Map<string, string>, directory: string): Map<string, Set<string>> {
  const sourcedBy = new Map<string, Set<string>>();
  for (const [path, text] of texts) {
    for (const { 0: command, index } of text.matchAll(DOT_COMMAND)) {
      const before = lineBefore(text, index);
      if (!COMMAND_START.test(before) || before.trimStart().startsWith("#")) continue;
      const start = index + command.length;
      const word = WORD.exec(text.slice(start, start + 300))?.[0].replace(/["'\\]/g, "") ?? "";
      const tail = word.replace(UP_TO_LAST_EXPANSION, "");
      // A variable in front stands for the test directory, the file's own, or the tree's root.
      const bases = [directory, posix.dirname(path), ...(tail === word ? [] : ["."])];
      for (const target of bases.map((base) => posix.join(base, tail))) {
        sourcedBy.set(target, (sourcedBy.get(target) ?? new Set()).add(path));
      }
    }
  }
  return sourcedBy;
}
