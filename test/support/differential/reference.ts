/** The plain way: check each patch out afresh, build it clean, run every script. It uses nothing of the bot. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { Project } from "./project.js";

/** Each script's output; null when the tree does not build. */
type Outputs = Map<string, string> | null;

export interface Step {
  tree: string;
  /** Only to tell which test is which. */
  project: Project;
}

export interface Break {
  patch: number;
  /** The first patch that may be at fault, when those before `patch` do not build. */
  earliest: number;
  /** The names that the script has in the series; none for a break of the build. */
  scriptNames: string[];
}

const RUN_ALL = `
  git -C "$1" archive "$2" | tar -x || exit 2
  make -s >/dev/null 2>&1 || exit 1
  cd t || exit 2
  for script in t[0-9]*.sh
  do
    echo "@@ $script"; sh "./$script" 2>&1; echo @@
  done`;

const outputsByTree = new Map<string, Outputs>();

function buildAndRun(repo: string, tree: string): Outputs {
  const cwd = mkdtempSync(join(tmpdir(), "patchtap-reference-"));
  const env = { PATH: "/usr/bin:/bin" };
  const ran = spawnSync("sh", ["-c", RUN_ALL, "sh", repo, tree], { cwd, env, encoding: "utf8" });
  rmSync(cwd, { recursive: true });
  if (ran.status === 1) return null;
  if (ran.status !== 0) throw new Error(`the reference cannot check out ${tree}: ${ran.stderr}`);
  const runs = [...ran.stdout.matchAll(/^@@ (\S+\.sh)\n(.*?)^@@$/gms)];
  return new Map(runs.map(([, script, output]) => [script, output]));
}

/** The ids of the tests that fail and of the scripts that do not finish, each with its script's id. */
function failuresAt(repo: string, { tree, project }: Step): Map<string, string> | null {
  if (!outputsByTree.has(tree)) outputsByTree.set(tree, buildAndRun(repo, tree));
  const outputs = outputsByTree.get(tree);
  if (!outputs) return null;
  const failures = new Map<string, string>();
  for (const { id, file, tests } of project.scripts) {
    const output = outputs.get(basename(file));
    if (!output.includes(`1..${tests.length}\n`)) failures.set(id, id);
    for (const [line, not, number] of output.matchAll(/^(not )?ok (\d+) .*/gm)) {
      if (Boolean(not) !== line.includes("# TODO")) failures.set(tests[Number(number) - 1].id, id);
    }
  }
  return failures;
}

/** Wherever the build stops working, or something fails that did not at the last patch that builds. */
export function findBreaks(repo: string, steps: Step[]): Break[] {
  const failures = steps.map((step) => failuresAt(repo, step));
  const [onBase] = failures;
  if (!onBase) throw new Error("the base does not build");
  const scripts = steps.flatMap(({ project }) => project.scripts);
  const breaks: Break[] = [];
  let lastBuilt = 0;
  for (let patch = 1; patch < steps.length; patch++) {
    const now = failures[patch];
    if (!now) {
      if (lastBuilt === patch - 1) breaks.push({ patch, earliest: patch, scriptNames: [] });
      continue;
    }
    for (const [id, script] of now) {
      if (failures[lastBuilt].has(id) || onBase.has(id)) continue;
      const scriptNames = scripts.filter((one) => one.id === script).map(({ file }) => file);
      breaks.push({ patch, earliest: lastBuilt + 1, scriptNames });
    }
    lastBuilt = patch;
  }
  return breaks;
}
