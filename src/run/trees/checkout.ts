import { BRANCH } from "../../repo/mirror/export-repository.js";
import type { ChangedFile, Mirror, Submodule } from "../../repo/types.js";
import { encodeName } from "../../util/git-names.js";
import { remember } from "../../util/promises.js";
import { shellQuote } from "../../util/shell.js";
import type { Sandbox } from "../sandbox/types.js";
import { CACHE_FILE } from "./object-cache.js";
import type { Workspace } from "./workspace.js";

const SHA256_LENGTH = 64;

/**
 * The objects and refs that go with the trees of one check. A tree's `.git` has its index, and points to these for
 * the rest, so one tree serves every commit with the same files. The host writes them, and a sandbox only reads.
 */
export class Repositories {
  private readonly made = new Map<string, Promise<string>>();
  private readonly found = new Map<string, Promise<Submodule[]>>();

  constructor(
    private readonly mirror: Pick<Mirror, "exportRepository" | "submodules">,
    private readonly workspace: Workspace,
    private readonly withoutSubmodules: readonly string[] = [],
  ) {}

  submodules(commit: string): Promise<Submodule[]> {
    return remember(this.found, commit, () => this.mirror.submodules(commit, this.withoutSubmodules));
  }

  /** The directory to give a job as its `repository`. */
  of(commit: string): Promise<string> {
    return remember(this.made, commit, async () => {
      const dir = this.workspace.newPath();
      await this.mirror.exportRepository(commit, await this.submodules(commit), dir);
      return dir;
    });
  }
}

/** The same sandbox, for jobs in a tree of that repository's commit. */
export function withRepository(sandbox: Sandbox, repository: string): Sandbox {
  return { confined: sandbox.confined, run: (job) => sandbox.run({ ...job, repository }) };
}

/** A tree is copied and linked, which keeps a file's time and size and nothing else. */
function configuration(commit: string): string {
  const sha256 = commit.length === SHA256_LENGTH;
  const core = `[core]\n\trepositoryFormatVersion = ${sha256 ? 1 : 0}\n\tcheckStat = minimal\n\ttrustCtime = false\n`;
  return `${core}[submodule]\n\tactive = .\n${sha256 ? "[extensions]\n\tobjectFormat = sha256\n" : ""}`;
}

function makeGitDirectory(commit: string, head: string): string {
  return `mkdir -p .git/objects/info .git/refs .git/info &&
    printf %s ${shellQuote(configuration(commit))} >.git/config &&
    echo "$REPOSITORY/objects" >.git/objects/info/alternates &&
    echo "${head}" >.git/HEAD`;
}

function startRepository(commit: string): string {
  return `${makeGitDirectory(commit, `ref: ${BRANCH}`)} &&
    ln -s "$REPOSITORY/packed-refs" "$REPOSITORY/shallow" .git &&
    echo /${CACHE_FILE} >.git/info/exclude`;
}

/** Shell text that checks the commit out in an empty directory. */
export function checkOut(commit: string, submodules: readonly Submodule[]): string {
  const fill = ({ path, commit: id }: Submodule): string =>
    `(cd ${shellQuote(`./${path}`)} && ${makeGitDirectory(id, id)} &&
    echo ${id} >.git/shallow && git read-tree --reset -u HEAD)`;
  const found = submodules.filter(({ objects }) => objects !== null);
  return [startRepository(commit), "git read-tree --reset -u HEAD", ...found.map(fill)].join(" &&\n");
}

/**
 * Shell text that makes a copy of another commit's tree this one's, given `updateLists` as inputs. Of the old
 * `.git` it takes the index alone. Removing first means that no file shared with the other tree is written to.
 */
export function update(commit: string): string {
  return `
  { test ! -f .git/index || cp -p .git/index "$TMPDIR/index"; } && rm -rf .git && ${startRepository(commit)} &&
  { mv "$TMPDIR/index" .git && git read-tree --reset HEAD || { rm -f .git/index && git read-tree HEAD; }; } 2>/dev/null &&
  xargs -0r rm -rf -- <"$IN/stale" &&
  { xargs -0r rmdir -p --ignore-fail-on-non-empty -- <"$IN/emptied" 2>/dev/null || :; } &&
  git checkout-index --force --index -z --stdin <"$IN/wanted"`;
}

export function updateLists(changes: readonly ChangedFile[]): Record<string, Buffer> {
  const list = (paths: string[]): Buffer => Buffer.concat(paths.map((path) => encodeName(`./${path}\0`)));
  const gone = changes.filter(({ status }) => status === "deleted" || status === "renamed");
  return {
    stale: list(changes.flatMap(({ path, oldPath }) => [path, oldPath])),
    emptied: list(gone.map(({ oldPath }) => oldPath.replace(/\/?[^/]*$/, ""))),
    wanted: list(changes.filter(({ status }) => status !== "deleted").map(({ path }) => path)),
  };
}
