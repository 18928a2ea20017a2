import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import type { Report } from "../../src/report/types.js";
import { MAIN } from "./measure.js";
import type { HandTree } from "./second-round-hand.js";
import type { Bench } from "./speed-setup.js";
import { copyState, THIS } from "./speed-state.js";

/** Makes the bot's process note each script that it really runs, whatever its report says. */
function observer(file: string) {
  const source = `
    import { appendFileSync } from "node:fs";
    import { LocalExecutor } from "${new URL("../run/local-executor.js", pathToFileURL(MAIN))}";
    const { run } = LocalExecutor.prototype;
    LocalExecutor.prototype.run = async function (task) {
      const result = await run.call(this, task);
      if (result) appendFileSync(${JSON.stringify(file)}, JSON.stringify(task) + "\\n");
      return result;
    };`;
  return `data:text/javascript,${encodeURIComponent(source)}`;
}

export interface Checked {
  seconds: number;
  report: Report;
  wasCold: boolean;
  /** Those made at the tip. A run has the same key with a trace and without. */
  runs: { script: string; key: string }[];
}

/** Checks the branch of a clone, round after round, in one state. */
export class Checker {
  private readonly config: string;
  private readonly runsFile: string;

  private constructor(
    private readonly bench: Bench,
    private readonly tree: HandTree,
    private readonly topic: string,
  ) {
    this.config = bench.configFor("copy", { repo: { url: tree.dir } });
    this.runsFile = join(bench.dir, "runs.jsonl");
    mkdirSync(join(bench.dir, "reports"), { recursive: true });
  }

  static async inFreshState(bench: Bench, tree: HandTree, topic: string) {
    await copyState(bench, THIS);
    return new Checker(bench, tree, topic.replaceAll("/", "-"));
  }

  private start(more: string[]) {
    writeFileSync(this.runsFile, "");
    const args = [
      "--import",
      observer(this.runsFile),
      MAIN,
      "check",
      "--config",
      this.config,
      "--format",
      "json",
    ];
    const began = performance.now();
    const child = spawn(process.execPath, [...args, ...more], { stdio: ["ignore", "pipe", "pipe"] });
    const output = { stdout: "", stderr: "" };
    for (const name of ["stdout", "stderr"] as const) {
      child[name].setEncoding("utf8").on("data", (text) => {
        output[name] += text;
      });
    }
    return { child, output, elapsed: () => (performance.now() - began) / 1000 };
  }

  async check(round: string, more: string[]): Promise<Checked> {
    const { child, output, elapsed } = this.start(more);
    await once(child, "close");
    const seconds = elapsed();
    if (output.stdout === "") throw new Error(`bot check failed:\n${output.stderr.slice(-2000)}`);
    writeFileSync(join(this.bench.dir, "reports", `${this.topic}.${round}.json`), output.stdout);
    const report: Report = JSON.parse(output.stdout);
    // An interrupted check must not stand as a result.
    if (report.reason === "the check was cancelled") throw new Error(report.reason);
    const tasks = readFileSync(this.runsFile, "utf8")
      .split("\n")
      .filter(Boolean)
      .map((line) => JSON.parse(line));
    const commits = [...new Set(tasks.map(({ commit }) => commit))];
    const tip = this.tree.git("rev-parse", "HEAD");
    if (commits.length > 0 && !commits.includes(tip) && round === "first")
      throw new Error("no run was seen at the tip");
    const runs = tasks
      // A run with a time limit of its own is a repeat under load, which is meant to be one.
      .filter(({ commit, timeout }) => commit === tip && !timeout)
      .map(({ commit, untraced, logFile, affinity, signal, ...rest }) => ({
        script: rest.script,
        key: JSON.stringify(
          Object.entries(rest)
            .filter(([, value]) => value)
            .sort(),
        ),
      }));
    return { seconds, report, runs, wasCold: output.stderr.includes("later checks will reuse it") };
  }

  /** How long a quick check takes to show a test that fails, and the line that does. */
  async untilFailure() {
    const { child, output, elapsed } = this.start(["--quick"]);
    let seen: { seconds: number; shown?: string } | undefined;
    child.stderr.on("data", () => {
      const shown = /^looking into: .*not ok.*\n(?: {2}\| )?/m.exec(output.stderr)?.[0];
      if (!shown || seen) return;
      seen = { seconds: elapsed(), shown: shown.replace(/\n$/, " (with no output)").split("\n")[0] };
      child.kill("SIGINT");
    });
    await once(child, "close");
    return seen ?? { seconds: elapsed() };
  }
}
