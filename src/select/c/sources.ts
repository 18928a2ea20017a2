import type { ChangedFile, Trees } from "../../repo/types.js";
import { remember } from "../../util/promises.js";
import type { CoverageIndex } from "../coverage/index/coverage-index.js";
import { readTexts } from "../rules/suite.js";
import { withoutLiterals } from "./outline.js";
import { SourceFile } from "./source-file.js";

export const C_FILE = /\.(?:[ch]|cc|cpp|hh|hpp)$/;

export interface Mention {
  file: SourceFile;
  line: number;
  name: string;
}

/** The C files of a base, read when they are needed. */
export class CSources {
  /** What changed from the index's commit to the base, by the path in the base. */
  readonly drift: Map<string, ChangedFile>;
  private readonly texts = new Map<string, string>();
  private readonly files = new Map<string, SourceFile>();

  constructor(
    readonly index: CoverageIndex,
    private readonly trees: Trees,
    private readonly base: string,
    drift: readonly ChangedFile[],
  ) {
    this.drift = new Map(drift.map((change) => [change.path, change]));
  }

  /** Whether the index has lines of this file. */
  isIndexed(path: string): boolean {
    return this.index.hasFile(this.drift.get(path)?.oldPath ?? path);
  }

  private async read(paths: readonly string[]): Promise<void> {
    const missing = paths.filter((path) => !this.texts.has(path));
    for (const [path, text] of await readTexts(this.trees, this.base, missing)) this.texts.set(path, text);
  }

  /** A file that the base lacks is empty. Only these files are compared with the index's commit. */
  async open(paths: readonly string[]): Promise<SourceFile[]> {
    const { index, trees, base } = this;
    const missing = paths.filter((path) => !this.files.has(path));
    const drifted = missing.flatMap((path) => this.drift.get(path) ?? []);
    const [changes] = await Promise.all([
      trees.changes(index.header.commit, base, drifted),
      this.read(missing),
    ]);
    const drift = new Map(changes.map((change) => [change.path, change]));
    const make = (path: string): SourceFile =>
      new SourceFile(path, this.texts.get(path) ?? "", index, drift.get(path));
    return paths.map((path) => remember(this.files, path, () => make(path)));
  }

  /** For each name, the `most` files that have it most often. */
  private filesWith(pattern: RegExp, paths: readonly string[], most: number): string[] {
    const counts = new Map<string, Map<string, number>>();
    for (const path of paths) {
      for (const name of this.texts.get(path)?.match(pattern) ?? []) {
        const byPath = remember(counts, name, () => new Map<string, number>());
        byPath.set(path, (byPath.get(path) ?? 0) + 1);
      }
    }
    const best = [...counts.values()].flatMap((byPath) =>
      [...byPath].sort((a, b) => b[1] - a[1]).slice(0, most),
    );
    const wanted = new Set(best.map(([path]) => path));
    return paths.filter((path) => wanted.has(path));
  }

  /** Where code has one of these identifiers: in the file `only`, or else anywhere. */
  async mentions(names: readonly string[], only: string | undefined, mostFiles: number): Promise<Mention[]> {
    if (names.length === 0) return [];
    const paths = only ? [only] : (await this.trees.listFiles(this.base)).filter((path) => C_FILE.test(path));
    await this.read(paths);
    const pattern = new RegExp(`\\b(?:${names.join("|")})\\b`, "g");
    const found: Mention[] = [];
    for (const file of await this.open(this.filesWith(pattern, paths, mostFiles))) {
      for (const [line, text] of file.code.entries()) {
        if (text.search(pattern) === -1) continue;
        for (const name of new Set(withoutLiterals(text).match(pattern))) found.push({ file, line, name });
      }
    }
    return found;
  }
}
