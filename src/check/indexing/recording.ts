import { existsSync } from "node:fs";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { join, posix } from "node:path";
import PQueue from "p-queue";
import type { ExecutorContext } from "../../run/executor.js";
import type { Sandbox } from "../../run/sandbox/types.js";
import { explainBuildFailure } from "../../run/trees/build-errors.js";
import { buildTree } from "../../run/trees/build-tree.js";
import type { Workspace } from "../../run/trees/workspace.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import { settleAll } from "../../util/promises.js";
import { instrumented } from "./instrument.js";
import { type Trace, type TraceRequest, traceScript } from "./trace-script.js";

export type RecordingRequest = Pick<TraceRequest, "script" | "variant">;

export interface RecordingTools extends ExecutorContext {
  sandbox: Sandbox;
  workspace: Workspace;
}

/** An instrumented tree and a file for each finished run, in a directory that outlasts an interruption. */
export class Recording {
  readonly tree: string;

  constructor(
    private readonly dir: string,
    private readonly commit: string,
    private readonly studio: RecordingTools,
  ) {
    this.tree = join(dir, "tree");
  }

  async build(): Promise<void> {
    if (existsSync(this.tree)) return;
    const { settings, progress } = this.studio;
    const name = this.commit.slice(0, 10);
    progress?.({ kind: "step", text: `Building ${name} with instrumentation` });
    const tools = { ...this.studio, limits: settings.config.limits, jobs: settings.jobs };
    const built = await buildTree(this.commit, instrumented(settings.profile), null, tools);
    if ("failure" in built)
      throw new BotError(
        `${name} does not build with instrumentation (${explainBuildFailure(built.failure).summary})`,
      );
    await mkdir(this.dir, { recursive: true });
    await rename(built.dir, this.tree);
  }

  /** Makes the runs that are not yet on disk. */
  async record(wanted: readonly RecordingRequest[]): Promise<void> {
    const { settings, sandbox, workspace, progress } = this.studio;
    const { profile, config, jobs } = settings;
    const missing: RecordingRequest[] = [];
    for (const run of wanted) if (!(await this.read(run).catch(() => null))) missing.push(run);
    const counts = { done: wanted.length - missing.length, total: wanted.length };
    const running = new Set<string>();
    const tell = (): void => progress?.({ kind: "runs", ...counts, running: [...running] });
    const queue = new PQueue({ concurrency: profile.suite.parallel ? jobs : 1 });
    // Instrumented code is slower, and a script that is cut short leaves a hole in the index.
    const timeout = Math.min(3 * config.limits.script, 2 ** 31 - 1);
    let troubled = false;
    const make = async (run: RecordingRequest): Promise<void> => {
      const label = `${posix.basename(run.script)} (${run.variant.name})`;
      running.add(label);
      tell();
      const scratch = workspace.newPath();
      const trace = await traceScript({ ...run, profile, dir: this.tree, timeout, scratch }, sandbox);
      await writeFile(scratch, JSON.stringify(trace));
      await rename(scratch, this.fileOf(run));
      running.delete(label);
      counts.done++;
      tell();
    };
    const giveUp = (error: unknown): never => {
      troubled = true;
      throw error;
    };
    await settleAll(missing.map((run) => queue.add(async () => troubled || make(run).catch(giveUp))));
  }

  async read(run: RecordingRequest): Promise<Trace> {
    return JSON.parse(await readFile(this.fileOf(run), "utf8"));
  }

  private fileOf({ script, variant }: RecordingRequest): string {
    return join(this.dir, `${digest([script, variant.name, variant.env])}.json`);
  }
}
