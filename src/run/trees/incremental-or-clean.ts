import type { Profile } from "../../config/profile-schema.js";
import type { ChangedFile, Trees } from "../../repo/types.js";
import { sum } from "../../util/collections.js";
import { matcher } from "../../util/globs.js";
import { remember } from "../../util/promises.js";
import type { Repositories } from "./checkout.js";
import { inertFiles, type Recipe } from "./recipe.js";

/** A finished tree to start from, and how the wanted commit differs from it. */
export interface Seed {
  dir: string;
  changes: ChangedFile[];
  /** Of the files that the build may read, the new ones and those that are gone. */
  added: string[];
  removed: string[];
  /** With `outputs`: only a few files need compiling. */
  isNear?: boolean;
  /** With `outputs`: a macro's definition has changed. */
  hasNewMacros?: boolean;
  /**
   * `all`: nothing is built. `outputs`: the build runs in a copy, and redoes what it finds out of date.
   * `objects`: it runs in a fresh checkout, and only compilations with the same input are saved.
   */
  reuse: "all" | "outputs" | "objects";
  /** The plain build of the wanted commit. The build runs in a copy of that, and `dir` gives only objects. */
  plain?: string;
}

/** A finished tree, and the commit or tree id of its files. */
export type Candidate = readonly [revision: string, dir: string];

/** Costs, in compilations of one file. */
const HEADER_COST = 50;
const FRESH_CHECKOUT_COST = 60;
const NEAR = 10;

const MAKEFILE = /(^|\/)(GNU)?[Mm]akefile[^/]*$|\.ma?k(\.[^/]*)?$/;
const LIST_ENTRY = /^[ \t]*\w+ \+= (\w[\w./-]*)$/;
/** The lines that decide which files a compiler reads. */
const INCLUDE_OR_CONDITION = /^[ \t]*#[ \t]*(include|if|el|endif)(.*\\\n)*.*/gm;
const MACRO = /^[ \t]*#[ \t]*(define|undef)(.*\\\n)*.*/gm;

const linesOf = (pattern: RegExp) => (text: string) => text.match(pattern)?.join("\n") ?? "";

/** Decides how much of which finished tree a build can reuse, and still give what a clean build gives. */
export class SeedChooser {
  private readonly isInert: (path: string) => boolean;
  private readonly isIncremental: (path: string) => boolean;
  private readonly knownRules = new Map<string, Promise<boolean>>();

  /** What the profile says of the build is taken to be true of `upstream`. */
  constructor(
    private readonly trees: Pick<Trees, "changedFiles" | "readFiles">,
    private readonly repositories: Pick<Repositories, "submodules">,
    profile: Profile,
    private readonly recipe: Recipe,
    private readonly upstream: string,
  ) {
    this.isInert = inertFiles(profile, recipe);
    this.isIncremental = matcher(profile.build?.incremental ?? []);
  }

  /** The cheapest start for `commit`. With `objectsOnly`, it is built in a fresh checkout in any case. */
  async choose(commit: string, candidates: readonly Candidate[], objectsOnly = false): Promise<Seed | null> {
    let best: { seed: Seed; cost: number } | null = null;
    for (const [other, dir] of candidates) {
      const changes = await this.trees.changedFiles(other, commit);
      const live = changes.filter(({ path, oldPath }) => !this.isInert(path) || !this.isInert(oldPath));
      const compilations = sum(live, ({ path }) => (path.endsWith(".h") ? HEADER_COST : 1));
      if (best && compilations >= best.cost) continue;
      const isFresh = objectsOnly || (await this.altersCheckout(commit, changes));
      const reuse = isFresh ? "objects" : await this.safeReuse(other, commit, live);
      const cost = compilations + (reuse === "objects" ? FRESH_CHECKOUT_COST : 0);
      if (best && cost >= best.cost) continue;
      const moved = live.filter(({ status }) => status !== "modified");
      const seed: Seed = {
        dir,
        changes,
        reuse,
        added: moved.filter(({ status }) => status !== "deleted").map(({ path }) => path),
        removed: moved.filter(({ status }) => status !== "added").map(({ oldPath }) => oldPath),
      };
      if (reuse === "outputs") {
        seed.isNear = compilations <= NEAR;
        seed.hasNewMacros = !(await this.areAlike(other, commit, live, linesOf(MACRO)));
      }
      best = { seed, cost };
      if (cost === 0) break;
    }
    return best?.seed ?? null;
  }

  /** Whether files change that the commits' difference does not name: by attributes, or in a submodule. */
  private async altersCheckout(commit: string, changes: ChangedFile[]): Promise<boolean> {
    const submodules = (await this.repositories.submodules(commit)).map(({ path }) => path);
    return changes
      .flatMap(({ path, oldPath }) => [path, oldPath])
      .some((path) => /(^|\/)\.git(attributes|modules)$/.test(path) || submodules.includes(path));
  }

  private async safeReuse(from: string, to: string, live: ChangedFile[]): Promise<Seed["reuse"]> {
    if (this.recipe.command === null) return "all";
    const isTracked = live.every(({ status, path }) => status === "modified" && this.isIncremental(path));
    if (!isTracked || !(await remember(this.knownRules, to, () => this.hasKnownRules(to)))) return "objects";
    if (live.length === 0) return "all";
    // A newly included header may be a generated one, which a clean build has not made by then.
    return (await this.areAlike(from, to, live, linesOf(INCLUDE_OR_CONDITION))) ? "outputs" : "objects";
  }

  /** Whether the makefiles are upstream's, apart from entries of lists. If not, the profile may be wrong. */
  private async hasKnownRules(commit: string): Promise<boolean> {
    const makefiles = (await this.trees.changedFiles(this.upstream, commit)).filter(
      ({ path }) => MAKEFILE.test(path) && !this.isInert(path),
    );
    const isRule = (line: string): boolean => {
      const entry = LIST_ENTRY.exec(line)?.[1];
      return entry === undefined || this.isInert(entry);
    };
    const rules = (text: string): string => text.split("\n").filter(isRule).join("\n");
    return this.areAlike(this.upstream, commit, makefiles, rules);
  }

  /** Whether `part` of each file is the same in both commits. */
  private async areAlike(
    from: string,
    to: string,
    files: ChangedFile[],
    part: (text: string) => string,
  ): Promise<boolean> {
    if (files.length === 0) return true;
    const paths = files.map(({ path }) => path);
    const [before, after] = await Promise.all(
      [from, to].map((commit) => this.trees.readFiles(commit, paths)),
    );
    const partOf = (content?: Buffer): string => part(content?.toString("latin1") ?? "");
    return paths.every((path) => partOf(before?.get(path)) === partOf(after?.get(path)));
  }
}
