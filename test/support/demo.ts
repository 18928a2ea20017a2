import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { bot, writeConfig } from "./bot.js";
import { botInProcess } from "./in-process.js";
import { type Edits, TestRepo } from "./repo.js";
import { scratch } from "./scratch.js";

const DEMO = join(import.meta.dirname, "../../config/demo");
export const DEMO_PROFILE = join(DEMO, "sum.yaml");

/** A repository of the bundled demo project, with `edits` in its first commit. */
export function demoRepo(edits: Edits = {}) {
  const repo = new TestRepo();
  cpSync(join(DEMO, "project"), repo.dir, { recursive: true });
  return repo.init(edits);
}

/** Returns a maker of states that share their warm builds and nothing else, so that a base is built once. */
export function statesSharingBuilds() {
  const builds = scratch();
  return () => {
    const state = scratch();
    symlinkSync(builds, join(state, "builds"));
    return state;
  };
}

export function demoConfig(repo: TestRepo, config: Record<string, unknown> = {}) {
  return writeConfig({ profile: DEMO_PROFILE, repo: { url: repo.dir }, ...config });
}

/** An edit that puts shell text before a script's last `test_done`. */
export function append(text: string) {
  return (old: string) => old.replace(/^test_done\n$(?![\s\S])/m, () => `${text}\n\ntest_done\n`);
}

export function testCase(title: string, body: string) {
  return `test_expect_success '${title}' '\n\t${body}\n'`;
}

/** An edit that adds one test at the end of a script. */
export function addTest(title: string, body: string) {
  return append(testCase(title, body));
}

/** Runs `bot check`, and returns its JSON report with the exit code. */
export async function checkJson(config: string, ...args: string[]) {
  const run = process.env.PATCHTAP_TEST_IN_PROCESS ? botInProcess : bot;
  const { code, stdout, stderr } = await run(["check", "--config", config, "--format", "json", ...args]);
  if (stdout === "") throw new Error(`no report; exit ${code}: ${stderr}`);
  return { code, ...JSON.parse(stdout) };
}
