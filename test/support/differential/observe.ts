/** The plain way: check a tree out afresh, build it clean, run everything. It uses nothing of the bot. */
import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import type { Script } from "./project.js";
import { type Setup, SHORT_LIMIT_SECONDS, type Variant, variantsOf } from "./setup.js";

export interface Tree {
  repo: string;
  id: string;
  /** Only to tell which test is which. */
  scripts: Script[];
}

/** What a job sees in a tree. */
export interface Sight {
  /** The id of each, with that of its script if it has one. */
  problems: Map<string, string | null>;
  /** The ids of problems on which it says nothing, since a script did not get there. */
  hidden?: Set<string>;
  /** A script was cut short, so there may be any other problem, and the bot need not judge these. */
  isPartial?: boolean;
}

export interface Job {
  name: string;
  /** `build`, `test`, `leak`, or the name of a linter or static check. */
  kind: string;
  /** The manual promises only that it looks at the series' last tree. */
  isTipOnly: boolean;
  /** Null when the tree does not build. */
  look(tree: Tree): Sight | null;
}

const CHECK_OUT = 'git -C "$1" archive "$2" | tar -x || exit 2';

const BUILD_AND_RUN = `${CHECK_OUT}
  make -s >/dev/null 2>&1 || exit 1
  ./calc --version || echo "@@ version"
  mkdir reports && cd t || exit 2
  export LSAN_OPTIONS=exitcode=0:fast_unwind_on_malloc=0:log_path=$PWD/../reports/leak
  for script in t[0-9]*.sh
  do
    echo "@@ $script"
    timeout $LIMIT sh "./$script" 2>&1
    for report in ../reports/*; do test ! -f "$report" || { cat "$report"; rm "$report"; }; done
    echo @@
  done`;

const READ = `${CHECK_OUT}
  ls t; cat *.c t/t[0-9]*.sh`;

const outputs = new Map<string, string | null>();

/** What the shell text prints; null when it exits with 1. */
function runIn({ repo, id }: Tree, command: string, variables: Record<string, string> = {}) {
  const key = JSON.stringify([id, command, variables]);
  if (!outputs.has(key)) {
    const cwd = mkdtempSync(join(tmpdir(), "patchtap-reference-"));
    const env = { PATH: "/usr/bin:/bin", ...variables };
    const ran = spawnSync("sh", ["-c", command, "sh", repo, id], { cwd, env, encoding: "utf8" });
    rmSync(cwd, { recursive: true });
    if (ran.status !== 0 && ran.status !== 1)
      throw new Error(`the reference cannot check out ${id}: ${ran.stderr}`);
    outputs.set(key, ran.status === 0 ? ran.stdout : null);
  }
  return outputs.get(key);
}

const sightOf = (ids: string[]): Sight => ({ problems: new Map(ids.map((id) => [id, null])) });

function outputOf({ file }: Script, all: string) {
  return all.split(`@@ ${basename(file)}\n`)[1].split("@@\n")[0];
}

const finishes = ({ tests }: Script, output: string) => output.includes(`1..${tests.length}\n`);

/** The tests that fail, and the scripts that do not finish. */
function failures({ scripts }: Tree, all: string): Sight {
  const problems = new Map<string, string>();
  const hidden = new Set<string>();
  for (const script of scripts) {
    const output = outputOf(script, all);
    if (!finishes(script, output)) problems.set(script.id, script.id);
    for (const [at, { id }] of script.tests.entries()) {
      const [line, not] = new RegExp(`^(not )?ok ${at + 1} .*`, "m").exec(output) ?? [];
      if (!line) hidden.add(id);
      else if (Boolean(not) !== line.includes("# TODO")) problems.set(id, script.id);
    }
  }
  return { problems, hidden };
}

/** The functions that allocate what is never freed. */
function leaks({ scripts }: Tree, all: string): Sight {
  const names = Array.from(all.matchAll(/ in \w*strdup\b.*\n.* in (\w+)/g), ([, name]) => name);
  return {
    ...sightOf(names),
    isPartial: !scripts.every((script) => finishes(script, outputOf(script, all))),
  };
}

export function jobsOf(setup: Setup): Job[] {
  const { features } = setup;
  const LIMIT = String(features.includes("short limit") ? SHORT_LIMIT_SECONDS : 100);
  const run = (tree: Tree, { env, buildEnv }: Variant = {}) =>
    runIn(tree, BUILD_AND_RUN, { LIMIT, ...env, ...buildEnv });
  const ifBuilt = (see: (tree: Tree, output: string) => Sight, variant?: Variant) => (tree: Tree) => {
    const output = run(tree, variant);
    return output === null ? null : see(tree, output);
  };
  const jobs: Job[] = [];
  const add = (kind: string, name: string, isTipOnly: boolean, look: Job["look"]) =>
    jobs.push({ kind, name, isTipOnly, look });

  for (const [name, variant] of Object.entries(variantsOf(setup))) {
    const isTipOnly = variant.when !== undefined;
    const builds = (tree: Tree) => sightOf(run(tree, variant) === null ? ["build"] : []);
    if (name === "default") add("build", name, isTipOnly, builds);
    else if (variant.buildEnv) add("build", name, isTipOnly, ifBuilt(builds));
    add("test", name, isTipOnly, ifBuilt(failures, variant));
    if (variant.sanitizer) add("leak", name, isTipOnly, ifBuilt(leaks, variant));
  }
  const linesWith = (pattern: RegExp) => (tree: Tree) => sightOf(runIn(tree, READ).match(pattern) ?? []);
  if (features.includes("linters")) {
    add("portable", "linter", false, linesWith(/unportable \d+/g));
    add("numbers", "linter", false, (tree) => {
      const numbers: string[] = runIn(tree, READ).match(/^t\d{4}(?=-)/gm);
      return sightOf(numbers.filter((number, at) => numbers.indexOf(number) < at));
    });
  }
  if (features.includes("static checks")) {
    add("debugging", "static check", true, linesWith(/debug \d+/g));
    add(
      "version",
      "static check",
      true,
      ifBuilt((_, output) => sightOf(output.match(/^@@ version/gm) ?? [])),
    );
  }
  return jobs;
}
