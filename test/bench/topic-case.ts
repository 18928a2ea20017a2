import { execFileSync } from "node:child_process";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

/** A merged topic, and the branches as they were when it was sent. */
export interface Topic {
  base: string;
  head: string;
  master: string;
  next: string;
}

function git(cwd: string, ...args: string[]) {
  const env = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1" };
  return execFileSync("git", args, { cwd, env, encoding: "utf8", maxBuffer: 1 << 28 }).trimEnd();
}

/** Reads a tab-separated file whose first line names the columns. */
export function readTopics(tsv: string): Topic[] {
  const [header = [], ...rows] = readFileSync(tsv, "utf8")
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split("\t"));
  return rows.map((row) => {
    const cell = (name: string) => row[header.indexOf(name)] ?? "";
    return { base: cell("base"), head: cell("head"), master: cell("master"), next: cell("next") };
  });
}

/**
 * Writes into `dir` the topic as an mbox, and a bare repository that has
 * only `master` and `next`. The repository borrows the objects of `clone`, which is only read.
 */
export function writeTopicCase(clone: string, topic: Topic, dir: string, { namesBase = false } = {}) {
  const [repo, mbox] = [resolve(dir, "repo.git"), resolve(dir, "series.mbox")];
  mkdirSync(repo, { recursive: true });
  git(repo, "-c", "init.defaultBranch=master", "init", "-q", "--bare");
  const objects = resolve(clone, git(clone, "rev-parse", "--git-path", "objects"));
  writeFileSync(join(repo, "objects/info/alternates"), `${objects}\n`);
  for (const branch of ["master", "next"] as const)
    git(repo, "update-ref", `refs/heads/${branch}`, topic[branch]);
  const identity = ["-c", "user.name=Replay", "-c", "user.email=replay@example.org"];
  const base = namesBase ? [`--base=${topic.base}`] : [];
  git(
    repo,
    ...identity,
    "format-patch",
    "--thread",
    ...base,
    `--output=${mbox}`,
    `${topic.base}..${topic.head}`,
  );
  return { repo, mbox };
}
