import { spawn } from "node:child_process";
import { join } from "node:path";
import { stringify } from "yaml";
import type { Edits, TestRepo } from "./repo.js";
import { scratch, writeFiles } from "./scratch.js";

/** Nothing listens here, so a test that forgets its own server reaches no other host. */
const NOWHERE = "http://127.0.0.1:9";

/** Writes a configuration whose upstream, archive and API are on loopback; returns its path. */
export function writeConfig(config: Record<string, unknown> = {}) {
  const dir = scratch();
  const section = (name: string, defaults: object) => ({
    [name]: { ...defaults, ...(config[name] as object) },
  });
  const whole = {
    // Made-up repositories look like no project. `profile: undefined` asks for recognition.
    profile: "git",
    state: join(dir, "state"),
    ...config,
    ...section("repo", { url: `${NOWHERE}/upstream` }),
    ...section("list", { archive: `${NOWHERE}/archive` }),
    ...section("github", { apiUrl: NOWHERE }),
  };
  return join(writeFiles(dir, { "bot.yaml": stringify(whole) }), "bot.yaml");
}

interface BotOptions {
  cwd?: string;
  env?: Record<string, string>;
  input?: string | Buffer;
}

/** Starts the compiled command. */
export function startBot(args: string[], { cwd = scratch(), env, input }: BotOptions = {}) {
  const child = spawn(process.execPath, [process.env.PATCHTAP_TEST_MAIN as string, ...args], {
    cwd,
    env: { ...process.env, ...env },
  });
  child.stdin.on("error", () => {}).end(input);
  const output = { stdout: "", stderr: "" };
  for (const name of ["stdout", "stderr"] as const) {
    child[name].setEncoding("utf8").on("data", (text) => {
      output[name] += text;
    });
  }
  const done = new Promise<{ code: number | null; stdout: string; stderr: string }>((resolve) => {
    child.on("close", (code) => resolve({ code, ...output }));
  });
  return { child, output, done };
}

export function bot(args: string[], options?: BotOptions) {
  return startBot(args, options).done;
}

/** The report of `bot lint` on these patches to `master`. */
export async function lintSeries(repo: TestRepo, config: string, patches: Edits[]) {
  const mbox = repo.series(patches, "--base=master");
  const { stdout, stderr } = await bot(["lint", "--config", config, "--format", "json", mbox]);
  if (stdout === "") throw new Error(`bot lint gave no report: ${stderr}`);
  return JSON.parse(stdout);
}
