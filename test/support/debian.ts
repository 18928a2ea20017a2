import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { TestRepo } from "./repo.js";

/** Commits the source once for all test files, and packs it, so that it is quick to clone and to fetch from. */
function sharedRepo(name: string, version: string) {
  const dir = join(process.env.PATCHTAP_TEST_CACHE as string, `${name}-${version}.git`);
  if (existsSync(dir)) return dir;
  const source = execFileSync(join(import.meta.dirname, "../../.ci/debian-source"), [name, version]);
  const repo = new TestRepo(mkdtempSync(`${dir}.`));
  const git = (...args: string[]) => repo.git(`--work-tree=${source.toString().trim()}`, ...args);
  repo.git("init", "-q", "--bare", "-b", "master");
  git("-c", "core.bigFileThreshold=0", "add", "--all", "--force");
  git("commit", "-q", "-m", `${name} ${version}`);
  try {
    renameSync(repo.dir, dir);
  } catch {
    // Another test file was quicker.
    rmSync(repo.dir, { recursive: true });
  }
  return dir;
}

/** A repository whose master is a source package of Debian's. */
export function debianRepo(name: string, version: string) {
  const repo = new TestRepo();
  repo.git("clone", "-q", sharedRepo(name, version), ".");
  repo.git("remote", "remove", "origin");
  return repo;
}
