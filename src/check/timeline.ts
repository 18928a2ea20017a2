import type { Profile } from "../config/profile-schema.js";
import type { Applied, FileChange, Trees } from "../repo/types.js";
import { isProgram } from "../run/harness/run-script.js";
import { readTests, type ScriptTests } from "../select/locate-test.js";
import { pairTests, textOfTest } from "../select/pair-tests.js";
import { matcher } from "../util/globs.js";
import { remember } from "../util/promises.js";

/** A patch that changes more scripts is no move of tests between them, and each costs a parse. */
const MAX_SCRIPTS_OF_A_MOVE = 20;

/** Where a test is defined. */
export interface TestPlace {
  script: string;
  line: number;
}

/** For the line of each test in one tree, its place in another. One that is not there has no entry. */
export type TestPlaces = Map<number, TestPlace>;

/** The series as steps: 0 is the base, and step N is the tree after the Nth patch. */
export class Timeline {
  readonly tip: number;
  private readonly diffs = new Map<string, Promise<FileChange[]>>();
  private readonly sources = new Map<string, Promise<string | null>>();
  private readonly split = new Map<string, Promise<string[]>>();
  private readonly parsed = new Map<string, Promise<ScriptTests>>();
  private readonly places = new Map<string, Promise<TestPlaces>>();

  constructor(
    private readonly applied: Pick<Applied, "start" | "patches"> & { endsUncommitted?: boolean },
    private readonly trees: Pick<Trees, "changes" | "readFiles">,
    private readonly suite: Profile["suite"],
  ) {
    this.tip = applied.patches.length;
  }

  /** The same patched trees, to be compared with another commit. */
  withBase(start: string): Timeline {
    return new Timeline({ ...this.applied, start }, this.trees, this.suite);
  }

  commit(step: number): string {
    return this.applied.patches[step - 1]?.commit ?? this.applied.start;
  }

  /** The number that the patch has in its subject. */
  patch(step: number): number {
    return this.applied.patches[step - 1]?.number ?? step;
  }

  /** What lies between a step and the author's working tree. */
  after(step: number): { patchesAfter: number; endsUncommitted?: boolean } {
    return { patchesAfter: this.tip - step, endsUncommitted: this.applied.endsUncommitted };
  }

  /** The steps after `after`, up to `last`. */
  steps(after = 0, last = this.tip): number[] {
    return Array.from({ length: last - after }, (_, index) => after + index + 1);
  }

  changes(from: number, to: number): Promise<FileChange[]> {
    return remember(this.diffs, `${from} ${to}`, () =>
      this.trees.changes(this.commit(from), this.commit(to)),
    );
  }

  source(step: number, path: string): Promise<string | null> {
    return remember(this.sources, `${step} ${path}`, async () => {
      const files = await this.trees.readFiles(this.commit(step), [path]);
      return files.get(path)?.toString() ?? null;
    });
  }

  lines(step: number, path: string): Promise<string[]> {
    return remember(
      this.split,
      `${step} ${path}`,
      async () => (await this.source(step, path))?.split("\n") ?? [],
    );
  }

  tests(step: number, script: string): Promise<ScriptTests> {
    return remember(this.parsed, `${step} ${script}`, async () =>
      readTests((await this.source(step, script)) ?? ""),
    );
  }

  /** The name at step `to` of the script that step `from` has; null when it is not there. */
  async follow(script: string, from: number, to: number): Promise<string | null> {
    if (from === to || isProgram(this.suite, script)) return script;
    let path = script;
    // Patch by patch, since a file that is renamed and then rewritten looks new from afar.
    const forward = to > from;
    for (const step of forward ? this.steps(from, to) : this.steps(to, from).reverse()) {
      const renames = (await this.changes(step - 1, step)).filter(({ status }) => status === "renamed");
      const rename = renames.find((change) => (forward ? change.oldPath : change.path) === path);
      if (rename) path = forward ? rename.path : rename.oldPath;
    }
    return (await this.source(to, path)) === null ? null : path;
  }

  /** Where the tests that a script has at step `from` are at step `to`, patch by patch. */
  followTests(script: string, from: number, to: number): Promise<TestPlaces> {
    return remember(this.places, `${from} ${to} ${script}`, async () => {
      const { tests } = await this.tests(from, script);
      let places: TestPlaces = new Map(tests.map(({ line }) => [line, { script, line }]));
      for (let step = from; step !== to; step += Math.sign(to - from)) {
        const next: TestPlaces = new Map();
        for (const [line, place] of places) {
          const moves = await this.acrossPatch(place.script, step, step + Math.sign(to - from));
          const moved = moves ? moves.get(place.line) : place;
          if (moved) next.set(line, moved);
        }
        places = next;
      }
      return places;
    });
  }

  /** `followTests` for two steps that are next to each other; null when the script is the same in both. */
  private async acrossPatch(script: string, from: number, to: number): Promise<TestPlaces | null> {
    const forward = to > from;
    const changes = await this.changes(Math.min(from, to), Math.max(from, to));
    const change = changes.find(({ path, oldPath }) => (forward ? oldPath : path) === script);
    if (!change) return null;
    return remember(this.places, `across ${from} ${to} ${script}`, async () => {
      const { places, gone } = await this.compareTests(change, from, to);
      const isScript = matcher(this.suite.scripts);
      const others = changes.filter((other) => other !== change && isScript(other.path));
      if (gone.size === 0 || others.length > MAX_SCRIPTS_OF_A_MOVE) return places;
      // A test that leaves one script as it turns up in another was moved.
      for (const other of others) {
        for (const [text, line] of (await this.compareTests(other, to, from)).gone) {
          const was = gone.get(text);
          if (was !== undefined) places.set(was, { script: forward ? other.path : other.oldPath, line });
        }
      }
      return places;
    });
  }

  /** `gone` has the text and line of each test that the changed file has at `from` alone. */
  private async compareTests(
    { path, oldPath, hunks }: FileChange,
    from: number,
    to: number,
  ): Promise<{ places: TestPlaces; gone: Map<string, number> }> {
    const forward = to > from;
    const { tests: before } = await this.tests(Math.min(from, to), oldPath);
    const { tests: after } = await this.tests(Math.max(from, to), path);
    const places: TestPlaces = new Map();
    for (const [old, now] of pairTests(before, after, hunks)) {
      if (forward) places.set(old, { script: path, line: now });
      else places.set(now, { script: oldPath, line: old });
    }
    const gone = (forward ? before : after).filter(({ line }) => !places.has(line));
    return { places, gone: new Map(gone.map((test) => [textOfTest(test), test.line])) };
  }
}
