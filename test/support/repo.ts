import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { scratch, writeFiles } from "./scratch.js";

/** New content, `null` to delete, or a function of the old content. */
export type Edits = Record<string, string | Buffer | null | ((old: string) => string)>;

/** A real repository in a temporary directory. */
export class TestRepo {
  constructor(readonly dir: string = scratch()) {}

  static create(files: Edits = { README: "hello\n" }) {
    const repo = new TestRepo();
    repo.git("init", "-q", "-b", "master");
    repo.commit("initial", files);
    return repo;
  }

  git(...args: string[]) {
    const identity = ["-c", "user.name=A U Thor", "-c", "user.email=author@example.org"];
    return execFileSync("git", [...identity, ...args], {
      cwd: this.dir,
      encoding: "utf8",
      maxBuffer: 1 << 28,
      stdio: ["ignore", "pipe", "pipe"],
    }).trimEnd();
  }

  commit(subject: string, edits: Edits) {
    for (const [path, edit] of Object.entries(edits)) {
      const content = typeof edit === "function" ? edit(readFileSync(join(this.dir, path), "utf8")) : edit;
      writeFiles(this.dir, { [path]: content });
    }
    this.git("add", "-A");
    this.git("commit", "-q", "-s", "--allow-empty", "-m", subject);
    return this.git("rev-parse", "HEAD");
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
