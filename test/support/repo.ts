import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch, writeFiles } from "./scratch.js";

/** New content, `null` to delete, or a function of the old content. */
export type Edits = Record<string, string | Buffer | null | ((old: string) => string)>;

const SETTINGS = ["user.name=A U Thor", "user.email=author@example.org", "maintenance.auto=false"].flatMap(
  (setting) => ["-c", setting],
);

/** Starting a process from Node costs more than these commands do. The summary gives the commit's id. */
const COMMIT = 'git add -A && exec git -c core.abbrev=no "$@"';

/** A real repository in a temporary directory. */
export class TestRepo {
  constructor(readonly dir: string = scratch()) {}

  static create(files: Edits = { README: "hello\n" }) {
    return new TestRepo().init(files);
  }

  /** Makes the repository, with the directory's files and `edits` as its first commit. */
  init(edits: Edits) {
    this.commitWith(`git init -q --template= -b master && ${COMMIT}`, "initial", edits);
    return this;
  }

  git(...args: string[]) {
    return this.run("git", [...SETTINGS, ...args]);
  }

  private run(program: string, args: string[]) {
    return execFileSync(program, args, {
      cwd: this.dir,
      encoding: "utf8",
      maxBuffer: 1 << 28,
      stdio: ["ignore", "pipe", "pipe"],
    }).trimEnd();
  }

  commit(subject: string, edits: Edits) {
    return this.commitWith(COMMIT, subject, edits);
  }

  private commitWith(script: string, subject: string, edits: Edits) {
    for (const [path, edit] of Object.entries(edits)) {
      const content = typeof edit === "function" ? edit(readFileSync(join(this.dir, path), "utf8")) : edit;
      writeFiles(this.dir, { [path]: content });
    }
    const args = [...SETTINGS, "commit", "-s", "--allow-empty", "-m", subject];
    return /^\[.*? ([0-9a-f]{40,})\]/m.exec(this.run("sh", ["-c", script, "sh", ...args]))[1];
  }

  /** Commits each patch on a detached master, stays there, and returns the path of their mbox. */
  series(patches: Edits[], ...formatPatchFlags: string[]) {
    this.git("checkout", "-q", "--detach", "master");
    for (const [index, edits] of patches.entries()) this.commit(`change number ${index + 1}`, edits);
    const mbox = join(scratch(), "series.mbox");
    writeFileSync(mbox, "");
    this.git("format-patch", "--thread", `--output=${mbox}`, ...formatPatchFlags, "master");
    return mbox;
  }
}
