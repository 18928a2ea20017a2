import { InputError } from "../../util/errors.js";
import { type Git, withoutCredentials } from "../git/git.js";
import type { Branch } from "../mirror/branches.js";
import type { Repository } from "../mirror/find-repository.js";

/** The source's branches at one moment: a fetch in the middle of an apply changes nothing for it. */
export class BranchHistory {
  constructor(
    private readonly source: Repository,
    private readonly mirror: Git,
    private readonly configured: readonly string[],
    readonly branches: readonly Branch[],
  ) {}

  get main(): Branch {
    if (this.branches[0]) return this.branches[0];
    throw new InputError(
      `${this.name} has none of the branches ${this.configured.join(", ")}; name its own in repo.branches, or give --base`,
    );
  }

  get tips(): string[] {
    return this.branches.map(({ tip }) => tip);
  }

  get name(): string {
    return withoutCredentials(this.source.location).replace(/\/\.git$/, "");
  }

  /** A revision as the user's clone resolves it; `next` also stands for `origin/next`. */
  async resolve(revision: string): Promise<string> {
    const git = this.source.kind === "clone" ? this.source.git : this.mirror;
    const [, name, suffix = ""] = /^([^~^]*)(.*)$/s.exec(revision) ?? [];
    const branch =
      name === "HEAD" && this.source.kind === "url"
        ? this.main
        : this.branches.find(({ configured }) => configured === name);
    for (const spelling of branch ? [revision, branch.tip + suffix] : [revision]) {
      // In two steps, since a suffix would become part of a revision such as ":/text".
      const object = await git.attempt(["rev-parse", "--verify", "--quiet", "--end-of-options", spelling]);
      const id = object.stdout.toString().trim();
      if (object.code !== 0 || !/^[0-9a-f]+$/.test(id)) continue;
      const commit = await this.mirror.ask(["rev-parse", "--verify", "--quiet", `${id}^{commit}`]);
      if (commit !== null) return commit;
    }
    throw new InputError(`"${revision}" names no commit in ${this.name}`);
  }
}
