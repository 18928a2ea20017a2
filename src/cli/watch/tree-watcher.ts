import { type FSWatcher, readdirSync, watch } from "node:fs";
import { join } from "node:path";
import type { Git } from "../../repo/git/git.js";
import { BotError, errorCode } from "../../util/errors.js";

/** An editor's save, or a checkout, is many events. */
const QUIET_MILLISECONDS = 100;
/** A file that is written to all the time must not hide the others. */
const MAX_WAIT_MILLISECONDS = 1000;
const GONE_OR_CLOSED = ["ENOENT", "ENOTDIR", "EACCES"];

/**
 * Tells when a work tree or its HEAD may have changed. It watches each directory by itself: on Linux, Node's
 * recursive watcher takes a watch for every file, ignored or not, and loses a file that a save replaces.
 */
export class TreeWatcher {
  private watchers: FSWatcher[] = [];
  private quiet: NodeJS.Timeout | undefined;
  private firstEventAt: number | null = null;

  /** `git` runs at the top of the work tree. */
  constructor(
    private readonly git: Git,
    private readonly onChange: () => void,
  ) {}

  /** Watches the directories that there are now. Look at the tree after this, and no change is missed. */
  async renew(): Promise<void> {
    const [gitDir, listing] = await Promise.all([
      this.git.text(["rev-parse", "--absolute-git-dir"]),
      // Unlike ls-files, this names a directory only if a rule ignores it, and not for holding ignored files alone.
      this.git.text([
        "status",
        "--porcelain",
        "-z",
        "--no-renames",
        "--ignored=matching",
        "-unormal",
        "--ignore-submodules",
      ]),
    ]);
    const ignored = new Set(
      listing
        .split("\0")
        .flatMap((entry) => (entry.startsWith("!! ") ? join(this.git.cwd, entry.slice(3)) : [])),
    );
    const old = this.watchers;
    this.watchers = [];
    const walk = (dir: string): void => {
      for (const name of this.add(dir, ignored)) {
        if (name !== ".git" && !ignored.has(join(dir, name, "/"))) walk(join(dir, name));
      }
    };
    try {
      walk(this.git.cwd);
      // A commit writes to both.
      for (const dir of [gitDir, join(gitDir, "logs")]) this.add(dir, ignored);
    } finally {
      for (const watcher of old) watcher.close();
    }
  }

  close(): void {
    clearTimeout(this.quiet);
    for (const watcher of this.watchers) watcher.close();
  }

  /** Gives the names of the directories in it. */
  private add(dir: string, ignored: Set<string>): string[] {
    try {
      const watcher = watch(dir, (_, name) => {
        if (name === null || !ignored.has(join(dir, name))) this.onEvent();
      });
      this.watchers.push(watcher.on("error", () => this.onEvent()));
      return readdirSync(dir, { withFileTypes: true }).flatMap((one) => (one.isDirectory() ? one.name : []));
    } catch (error) {
      const code = errorCode(error) ?? "";
      if (GONE_OR_CLOSED.includes(code)) return [];
      const limit = { ENOSPC: "max_user_watches", EMFILE: "max_user_instances" }[code];
      throw limit ? new BotError(`cannot watch ${dir}; raise fs.inotify.${limit} with sysctl`) : error;
    }
  }

  private onEvent(): void {
    this.firstEventAt ??= Date.now();
    if (Date.now() - this.firstEventAt >= MAX_WAIT_MILLISECONDS) return;
    clearTimeout(this.quiet);
    this.quiet = setTimeout(() => {
      this.firstEventAt = null;
      this.onChange();
    }, QUIET_MILLISECONDS);
  }
}
