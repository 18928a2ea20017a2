import type { Profile } from "../config/profile-schema.js";
import type { Applied, FileChange, Trees } from "../repo/types.js";
import { isProgram } from "../run/harness/run-script.js";
import { type Locator, testLocator } from "../select/locate-test.js";
import { remember } from "../util/promises.js";

/** The series as steps: 0 is the base, and step N is the tree after the Nth patch. */
export class Timeline {
  readonly tip: number;
  private readonly diffs = new Map<string, Promise<FileChange[]>>();
  private readonly sources = new Map<string, Promise<string | null>>();
  private readonly locators = new Map<string, Promise<Locator>>();

  constructor(
    private readonly applied: Pick<Applied, "start" | "patches">,
    private readonly trees: Pick<Trees, "changes" | "readFiles">,
    private readonly suite: Profile["suite"],
  ) {
    this.tip = applied.patches.length;
  }

  commit(step: number): string {
    return this.applied.patches[step - 1]?.commit ?? this.applied.start;
  }

  /** The number that the patch has in its subject. */
  patch(step: number): number {
    return this.applied.patches[step - 1]?.number ?? step;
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

  locator(step: number, script: string): Promise<Locator> {
    return remember(this.locators, `${step} ${script}`, async () =>
      testLocator((await this.source(step, script)) ?? ""),
    );
  }

  /** The name at step `to` of the script that step `from` has; null when it is not there. */
  async follow(script: string, from: number, to: number): Promise<string | null> {
    if (isProgram(this.suite, script)) return script;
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
}
