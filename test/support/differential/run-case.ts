import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { stringify } from "yaml";
import { check } from "../../../src/check/check.js";
import { loadSettings } from "../../../src/config/settings.js";
import { openMirror } from "../../../src/repo/mirror/open-mirror.js";
import { openExecutor } from "../../../src/workers/open-executor.js";
import { writeConfig } from "../bot.js";
import { TestRepo } from "../repo.js";
import { scratch, writeFiles } from "../scratch.js";
import { compare, faultsOf } from "./compare.js";
import { generateSeries, type Series } from "./generate.js";
import { baseProject, filesOf } from "./project.js";
import { findBreaks } from "./reference.js";

const profile = (incremental: string[]) => ({
  branches: ["master", "red"],
  trigger: ["t/"],
  build: { command: "make -s", inert: ["t/**"], incremental },
  suite: { directory: "t", scripts: ["t/t[0-9]*.sh"] },
  select: { harness: ["t/test-lib.sh"], everything: ["*.{c,h}", "Makefile", "config.mak.*", "list.txt"] },
});

/** Writes the steps as commits on `branch`, and returns their trees. */
function commitAll(repo: TestRepo, branch: string, steps: Series["steps"], from?: string) {
  const data = (text: string) => `data ${Buffer.byteLength(text)}\n${text}\n`;
  const who = "A U Thor <author@example.org>";
  const commits = steps.flatMap(({ subject, project }, index) => [
    `commit refs/heads/${branch}\nmark :${index + 1}\ncommitter ${who} 1700000000 +0000\n`,
    data(`${subject}\n\nSigned-off-by: ${who}\n`),
    from && index === 0 ? `from refs/heads/${from}^0\n` : "",
    "deleteall\n",
    ...Object.entries(filesOf(project)).map(
      ([path, text]) => `M ${text.startsWith("#!") ? 755 : 644} inline ${path}\n${data(text)}`,
    ),
    `\nls :${index + 1} ""\n`,
  ]);
  const options = { cwd: repo.dir, input: commits.join(""), encoding: "utf8" } as const;
  return execFileSync("git", ["fast-import", "--quiet", "--force"], options).match(/\b[0-9a-f]{40,}/g);
}

function changedFiles({ steps }: Series, patch: number) {
  const [before, after] = [patch - 1, patch].map((step) => filesOf(steps[step].project));
  return Object.keys({ ...before, ...after }).filter((path) => before[path] !== after[path]);
}

/** One repository and one warm state. The function that it returns checks a seed's series both ways. */
export async function openDifferential() {
  const repo = new TestRepo();
  repo.git("init", "-q", "-b", "master");
  const [masterTree] = commitAll(repo, "master", [{ subject: "base", project: baseProject(false) }]);
  const [redTree] = commitAll(repo, "red", [{ subject: "red", project: baseProject(true) }], "master");
  const dir = scratch();
  const [plain, knowing] = [[], ["*.{c,h}", "list.txt"]].map((incremental, index) => {
    writeFiles(dir, { [`${index}/calc.yaml`]: stringify(profile(incremental)) });
    const config = { profile: join(dir, `${index}/calc.yaml`), state: join(dir, "state"), jobs: 1 };
    return loadSettings({ config: writeConfig({ ...config, repo: { url: repo.dir } }) });
  });
  const mirror = await openMirror(plain, { cwd: dir });

  return async (seed: number) => {
    const series = generateSeries(seed);
    const base = series.red ? "red" : "master";
    const patches = series.steps.slice(1);
    const trees = [series.red ? redTree : masterTree, ...commitAll(repo, "topic", patches, base)];
    const steps = series.steps.map(({ project }, index) => ({ project, tree: trees[index] }));
    const breaks = findBreaks(repo.dir, steps);
    const report = await check(
      { kind: "range", range: `${base}..topic`, remarks: [] },
      { settings: series.incremental ? knowing : plain, mirror, openExecutor },
    );
    if (report.tree && report.tree !== trees.at(-1))
      throw new Error(`seed ${seed}: another tree was checked`);
    const blamed = faultsOf(report).map(({ kind, patch, suspects }) => `${kind} ${patch ?? suspects}`);
    const broken = breaks.map(
      ({ patch, scriptNames }) => `${scriptNames.length > 0 ? "test" : "build"} ${patch}`,
    );
    const account = [
      `seed ${seed}, on ${base}`,
      ...patches.map(({ subject }, index) => `  ${index + 1}. ${subject}`),
      `  reference: ${[...new Set(broken)].join(", ") || "pass"}`,
      `  bot: ${report.verdict} ${report.reason ?? [...new Set(blamed)].join(", ")}`,
    ].join("\n");
    const agreement = compare(report, breaks, (patch) => changedFiles(series, patch));
    return { agreement, account, report, isBroken: breaks.length > 0 };
  };
}
