import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { TestRepo } from "./repo.js";

/** A repository whose master is a source package of Debian's. */
export function debianRepo(name: string, version: string) {
  const source = execFileSync(join(import.meta.dirname, "../../.ci/debian-source"), [name, version]);
  const repo = new TestRepo();
  execFileSync("cp", ["-aT", source.toString().trim(), repo.dir]);
  repo.git("init", "-q", "-b", "master");
  repo.git("add", "--all", "--force");
  repo.commit(`${name} ${version}`, {});
  return repo;
}
