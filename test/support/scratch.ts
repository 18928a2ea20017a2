import { execFileSync } from "node:child_process";
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";

const made: string[] = [];

/** A temporary directory that lasts until the test file ends. */
export function scratch() {
  const dir = mkdtempSync(join(tmpdir(), "patchtap-test-"));
  made.push(dir);
  return dir;
}

export function removeScratch() {
  if (made.length > 0) execFileSync("rm", ["-rf", "--", ...made.splice(0)]);
}

/** Writes files below `dir`; `null` deletes one. A new file that starts with `#!` is executable. */
export function writeFiles(dir: string, files: Record<string, string | Buffer | null>) {
  for (const [name, content] of Object.entries(files)) {
    const path = join(dir, name);
    if (content === null) {
      rmSync(path);
      continue;
    }
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, content, { mode: content.toString().startsWith("#!") ? 0o755 : 0o644 });
  }
  return dir;
}
