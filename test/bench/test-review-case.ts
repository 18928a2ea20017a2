import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import type { Report } from "../../src/report/types.js";
import { writeTopicCase } from "./topic-case.js";

const MAIN = process.env.PATCHTAP_TEST_MAIN ?? join(import.meta.dirname, "../../dist/cli/main.js");

/** The rows of a tab-separated file whose first line names the columns. */
export function readRows(tsv: string): Record<string, string>[] {
  const [header, ...rows] = readFileSync(tsv, "utf8")
    .trim()
    .split("\n")
    .map((line) => line.split("\t"));
  return rows.map((row) => Object.fromEntries(header.map((name, at) => [name, row[at]])));
}

/** A benchmark's directory: a state that keeps its builds, and the results so far, so that it can be resumed. */
export function openBench<Result extends { id: string }>(clone: string, given: string) {
  const dir = resolve(given);
  const [repo, file] = [join(dir, "clone.git"), join(dir, "results.jsonl")];
  mkdirSync(dir, { recursive: true });
  if (!existsSync(repo)) execFileSync("git", ["clone", "-q", "--bare", "--shared", resolve(clone), repo]);
  const results: Result[] = existsSync(file)
    ? readFileSync(file, "utf8")
        .trim()
        .split("\n")
        .map((line) => JSON.parse(line))
    : [];

  function git(args: string[], input?: string) {
    const identity = ["-c", "user.name=Replay", "-c", "user.email=replay@example.org"];
    return execFileSync("git", [...identity, ...args], {
      cwd: repo,
      input,
      encoding: "latin1",
      stdio: "pipe",
      maxBuffer: 1 << 28,
    });
  }

  function check(base: string, head: string, config: object, flags: string[]): Report {
    const topic = { base, head, master: base, next: base };
    const { repo: url, mbox } = writeTopicCase(repo, topic, join(dir, "case"), { namesBase: true });
    const path = join(dir, "bot.yaml");
    writeFileSync(
      path,
      JSON.stringify({
        profile: "git",
        state: join(dir, "state"),
        repo: { url },
        list: { archive: "http://127.0.0.1:9" },
        // The whole suite would hide what the review costs.
        trustNames: true,
        ...config,
      }),
    );
    const args = [MAIN, "check", mbox, "--config", path, "--format", "json", ...flags];
    const { stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8", maxBuffer: 1 << 28 });
    if (stdout === "") throw new Error(stderr);
    return JSON.parse(stdout);
  }

  function record(result: Result) {
    appendFileSync(file, `${JSON.stringify(result)}\n`);
    results.push(result);
  }

  return { git, check, record, results, isDone: (id: string) => results.some((one) => one.id === id) };
}

export function remarkOf({ rule, file, line, message }: Report["findings"][number]) {
  return `${file}:${line}: ${message} [${rule}]`;
}
