import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** Compiles the command into a folder of this run's own, so that test runs can overlap. */
export default function compile() {
  const root = join(import.meta.dirname, "../..");
  const outDir = join(root, `.test-build-${process.pid}`);
  const tsc = spawnSync(join(root, "node_modules/.bin/tsc"), ["--noCheck", "--outDir", outDir], {
    cwd: root,
    encoding: "utf8",
  });
  if (tsc.status !== 0) throw new Error(`tsc failed:\n${tsc.stdout}${tsc.stderr}`);
  process.env.PATCHTAP_TEST_MAIN = join(outDir, "cli/main.js");
  // What is built of the real trees is kept for this run, or for good in a directory that the caller names.
  const made = [outDir];
  if (!process.env.PATCHTAP_TEST_CACHE) {
    process.env.PATCHTAP_TEST_CACHE = mkdtempSync(join(tmpdir(), "patchtap-cache-"));
    made.push(process.env.PATCHTAP_TEST_CACHE);
  }
  return () => {
    for (const dir of made) rmSync(dir, { recursive: true, force: true });
  };
}
