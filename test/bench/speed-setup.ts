import { spawnSync } from "node:child_process";
import { existsSync, mkdirSync, mkdtempSync, readFileSync, writeFileSync } from "node:fs";
import { availableParallelism, tmpdir } from "node:os";
import { join, resolve } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { stringify } from "yaml";
import { loadSettings } from "../../src/config/settings.js";
import { openMirror } from "../../src/repo/mirror/open-mirror.js";
import { removeTree } from "../../src/util/remove.js";

/** The flags that the speed benchmarks share. */
export const COMMON_FLAGS = {
  /** Keeps the results file and the builds in this directory. A run with the same one goes on where it stopped. */
  keep: { type: "string" },
  profile: { type: "string", default: "git" },
  jobs: { type: "string", default: String(availableParallelism()) },
} as const;

const IDENTITY = ["-c", "user.name=A U Thor", "-c", "user.email=author@example.org"];
const NOWHERE = "http://127.0.0.1:9";

/** Runs a command with none of the user's configuration. After `limit` seconds it is stopped, and counts as that long. */
export function timed(
  cwd: string,
  [program, ...args]: string[],
  { env = {}, mayFail = false, limit = Infinity } = {},
) {
  const began = performance.now();
  const whole = { PATH: process.env.PATH, GIT_CONFIG_NOSYSTEM: "1", ...env };
  const timeout = limit === Infinity ? undefined : Math.ceil(1000 * limit);
  const ran = spawnSync(program, args, { cwd, env: whole, timeout, encoding: "latin1", maxBuffer: 1 << 28 });
  if (ran.error?.code === "ETIMEDOUT") return { ...ran, seconds: limit, isStopped: true };
  // Without a status it never ran or was killed, and its time means nothing.
  if (ran.status === null || (ran.status !== 0 && !mayFail)) {
    const said = ran.error?.message ?? (ran.stdout + ran.stderr).slice(-2000);
    throw new Error(`${[program, ...args].slice(0, 9).join(" ")} failed:\n${said}`);
  }
  return { ...ran, seconds: (performance.now() - began) / 1000, isStopped: false };
}

/** The cells of each row of a table, without its heading. */
export function readRows(table: string) {
  const [, ...rows] = readFileSync(table, "utf8").trim().split("\n");
  return rows.map((row) => row.split("\t"));
}

export const gitCommand = (...args: string[]) => ["git", ...IDENTITY, ...args];

export function judge(what: string, value: number, side: "at least" | "at most", limit: number) {
  const isMet = side === "at least" ? value >= limit : value <= limit;
  console.log(`${isMet ? "met   " : "MISSED"}  ${what}: ${+value.toFixed(2)} (${side} ${+limit.toFixed(2)})`);
  if (!isMet) process.exitCode = 1;
}

async function open(clone: string, dir: string, flags: { profile: string; jobs: string }) {
  const profile = flags.profile.endsWith(".yaml") ? resolve(flags.profile) : flags.profile;
  /** No check is cut short for time, and none reaches the network. */
  const configFor = (state: string, more = {}) => {
    const file = join(dir, `${state}.yaml`);
    const places = { state, repo: { url: clone }, list: { archive: NOWHERE } };
    writeFileSync(
      file,
      stringify({ profile, jobs: Number(flags.jobs), limits: { series: "6h" }, ...places, ...more }),
    );
    return file;
  };
  const settings = loadSettings({ config: configFor("state") });
  const mirror = await openMirror(settings);
  const master = await mirror.mainTip();

  const resultsFile = join(dir, "results.json");
  const results = existsSync(resultsFile) ? JSON.parse(readFileSync(resultsFile, "utf8")) : {};
  const save = () => writeFileAtomic(resultsFile, JSON.stringify(results, null, 1));
  /** Does the work unless the results file has what came of it. */
  async function step<Result>(name: string, work: () => Result | Promise<Result>): Promise<Result> {
    if (!has(name)) {
      results[name] = (await work()) ?? null;
      await save();
    }
    return results[name];
  }
  const has = (name: string) => Object.hasOwn(results, name);
  async function forget(prefix: string) {
    for (const name of Object.keys(results)) if (name.startsWith(prefix)) delete results[name];
    await save();
  }
  const conditions = `${master} with ${flags.jobs} jobs`;
  const earlier = await step("conditions", () => conditions);
  if (earlier !== conditions) throw new Error(`${resultsFile} is of ${earlier}, not of ${conditions}`);

  // Commits are made here, so that the clone is only read.
  const scratch = join(dir, "scratch.git");
  await removeTree(scratch);
  timed(dir, gitCommand("clone", "-q", "--bare", "--shared", clone, scratch));
  const git = (...args: string[]) => timed(scratch, gitCommand(...args)).stdout.trimEnd();
  const read = (path: string, commit = master) =>
    timed(scratch, gitCommand("cat-file", "blob", `${commit}:${path}`)).stdout;

  /** The commits that master lacks, as an mbox with no base-commit line. */
  const mail = (head: string) => {
    const mbox = join(dir, "series.mbox");
    git("format-patch", "--thread", `--output=${mbox}`, `${master}..${head}`);
    return mbox;
  };
  /** A commit that gives one file another text. */
  const commitFile = (path: string, latin1: string, parent = master) => {
    writeFileSync(join(dir, "blob"), latin1, "latin1");
    const [mode] = git("ls-tree", parent, "--", path).split(" ");
    git("read-tree", parent);
    git("update-index", "--cacheinfo", mode, git("hash-object", "-w", join(dir, "blob")), path);
    return git("commit-tree", "-p", parent, "-m", `Change ${path}`, git("write-tree"));
  };
  /** A commit on master that takes back what `fix` did to the files. */
  const revert = (fix: string, files: string[]) => {
    const patch = join(dir, "revert.patch");
    git("diff", "--full-index", `--output=${patch}`, fix, `${fix}^`, "--", ...files);
    git("read-tree", master);
    git("apply", "--cached", "--3way", patch);
    return git("commit-tree", "-p", master, "-m", `Revert ${fix}`, git("write-tree"));
  };
  const commits = { git, read, mail, commitFile, revert };
  return { dir, scratch, settings, mirror, master, configFor, step, has, forget, ...commits };
}

export type Bench = Awaited<ReturnType<typeof open>>;

export async function withBench(
  clone: string,
  flags: { keep?: string; profile: string; jobs: string },
  run: (bench: Bench) => Promise<void>,
) {
  const dir = resolve(flags.keep ?? mkdtempSync(join(tmpdir(), "patchtap-speed-")));
  mkdirSync(dir, { recursive: true });
  try {
    await run(await open(resolve(clone), dir, flags));
  } finally {
    if (!flags.keep) await removeTree(dir);
  }
}
