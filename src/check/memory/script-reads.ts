import { posix } from "node:path";
import type { Profile } from "../../config/profile-schema.js";
import { C_FILE } from "../../select/c/sources.js";
import { isInside } from "../../select/rules/suite.js";
import { distinct, groupBy } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { remember } from "../../util/promises.js";
import type { BuiltFiles } from "./built-files.js";
import { type PathWord, pathWordsIn } from "./path-words.js";

/** Files that can lead a script to others. */
const CODE = /\.(?:sh|bash|pl|perl|py|t|c|h)$/;
/** Each goes through all of a tree's files. Git's whole suite takes a seventh as many. */
const MAX_SEARCHES = 20_000;
const INCLUDES = /^[ \t]*#[ \t]*include.*/gm;
/** Text that may ask for the commits, and not only for the files. */
export const READS_HISTORY = /\bgit\b.{0,80}\b(?:log|show|describe|rev-list|rev-parse|cat-file|shortlog)\b/;

/** Tells the files that a script is taken not to read unless it names them. A fixture is never one. */
export function unreadFiles({ suite, memory }: Profile): (path: string) => boolean {
  const [isScript, isListed] = [matcher(suite.scripts), matcher(memory.unread)];
  return (path) => isScript(path) || (isListed(path) && !isInside(suite.directory, path));
}

export interface Reads {
  paths: string[];
  /** In doubt: there is a pattern, or a directory, with unread sources in it. */
  isAnySource: boolean;
  /** The same with scripts, which can lead to any other file. */
  isAnything: boolean;
  hasHistory: boolean;
}

/** Finds which of a tree's unread files a script may read after all, itself or through what it sources and runs. */
export class ScriptReads {
  private readonly byName: Map<string, string[]>;
  private readonly unread: Set<string>;
  private readonly known = new Map<string, Promise<Reads>>();
  private searchesLeft = MAX_SEARCHES;
  private readonly isScript: (path: string) => boolean;
  private readonly isHarness: (path: string) => boolean;

  constructor(
    private readonly profile: Profile,
    private readonly files: Pick<BuiltFiles, "paths" | "links">,
    private readonly textOf: (path: string) => Promise<string>,
  ) {
    this.byName = groupBy(files.paths, (path) => posix.basename(path));
    this.unread = new Set(files.paths.filter(unreadFiles(profile)));
    this.isScript = matcher(profile.suite.scripts);
    this.isHarness = matcher(profile.select.harness);
  }

  async of(script: string): Promise<Reads> {
    const { directory } = this.profile.suite;
    const reached = new Set([
      script,
      ...[...this.files.links.keys()].filter((one) => isInside(directory, one)),
    ]);
    const all: Reads[] = [];
    // A Set's iterator also visits what is added meanwhile.
    for (const path of reached) {
      const named = await this.named(path);
      all.push(named);
      for (const other of named.isAnything ? [] : named.paths) {
        reached.add(other);
        // Asked for ahead, so that they are read together.
        this.named(other).catch(() => {});
      }
    }
    return {
      paths: [...reached].filter((path) => this.unread.has(path)),
      isAnySource: all.some(({ isAnySource }) => isAnySource),
      isAnything: all.some(({ isAnything }) => isAnything),
      hasHistory: all.some(({ hasHistory }) => hasHistory),
    };
  }

  private named(path: string): Promise<Reads> {
    return remember(this.known, path, () => this.namedBy(path));
  }

  private async namedBy(path: string): Promise<Reads> {
    const target = this.files.links.get(path);
    if (target !== undefined) {
      const resolved = posix.join("/", posix.dirname(path), target).slice(1);
      const below = this.unreadBelow(resolved && `${resolved}/`);
      return { paths: [resolved], ...this.doubtsOf(below), hasHistory: false };
    }
    const text = await this.codeIn(path);
    const words = pathWordsIn(C_FILE.test(path) ? (text.match(INCLUDES) ?? []).join("\n") : text);
    const hasHistory = !this.profile.memory.ownRepositories && READS_HISTORY.test(text);
    const searches = words.filter(
      ({ end, within, isBareGlob }) => end?.includes(".") || within !== null || isBareGlob,
    );
    this.searchesLeft -= searches.length;
    // The harness knows all the tree's places, and reads none for a test's sake.
    const isSure = this.isHarness(path);
    const doubts = this.doubtsOf(isSure ? [] : this.unreadReachedBy(searches));
    if (doubts.isAnything) return { paths: [], ...doubts, hasHistory };
    const names = distinct(words.flatMap((word) => (word.end === null ? word.start : [])));
    const paths = new Set(names.flatMap((name) => this.byName.get(name) ?? []));
    for (const other of isSure ? [] : searches.flatMap((word) => this.filesLike(word)))
      if (!this.unread.has(other)) paths.add(other);
    return { paths: [...paths], ...doubts, hasHistory };
  }

  /** Empty for a file that is only data. */
  private async codeIn(path: string): Promise<string> {
    if (CODE.test(path) || this.isScript(path)) return this.textOf(path);
    const { directory } = this.profile.suite;
    if (!isInside(directory, path) || posix.extname(path) !== "") return "";
    const text = await this.textOf(path);
    const isFixturesMakefile =
      path.endsWith("/Makefile") && posix.dirname(path) !== posix.normalize(directory);
    return text.startsWith("#!") || isFixturesMakefile ? text : "";
  }

  private filesLike({ start, end }: PathWord): string[] {
    if (!end?.includes(".")) return [];
    return [...this.byName].flatMap(([name, paths]) =>
      name.startsWith(start) && name.endsWith(end) ? paths : [],
    );
  }

  private *unreadReachedBy(words: PathWord[]): Generator<string> {
    if (this.searchesLeft < 0) return yield* this.unread;
    const inSuite = posix.join("/", this.profile.suite.directory, "/").slice(1);
    for (const word of words) {
      const { within, end, isBareGlob } = word;
      if (isBareGlob) yield* this.unreadBelow(inSuite + word.start);
      yield* this.filesLike(word).filter((path) => this.unread.has(path));
      if (within === null) continue;
      const start = end === null ? within.replace(/(?<=[^/])$/, "/") : within;
      yield* this.unreadBelow(start);
      yield* this.unreadBelow(inSuite + start);
    }
  }

  private *unreadBelow(start: string): Generator<string> {
    for (const path of this.unread) if (path.startsWith(start)) yield path;
  }

  private doubtsOf(reached: Iterable<string>): Pick<Reads, "isAnySource" | "isAnything"> {
    let isAnySource = false;
    for (const path of reached) {
      // Only C is sure to lead to nothing but other sources.
      if (this.isScript(path) || (CODE.test(path) && !C_FILE.test(path)))
        return { isAnySource, isAnything: true };
      isAnySource = true;
    }
    return { isAnySource, isAnything: false };
  }
}
