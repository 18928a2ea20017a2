import { existsSync } from "node:fs";
import { mkdir, readFile, rename } from "node:fs/promises";
import { join, posix } from "node:path";
import writeFileAtomic from "write-file-atomic";
import { Scheduler } from "../../engine/scheduler.js";
import { explainBuildFailure } from "../../run/trees/build-errors.js";
import { withRepository } from "../../run/trees/checkout.js";
import { buildTree } from "../../run/trees/run-build.js";
import { digest } from "../../util/digest.js";
import { BotError } from "../../util/errors.js";
import { settleAll } from "../../util/promises.js";
import { instrumented } from "./instrument.js";
import { type RecordingTools, type Trace, type TraceRequest, traceScript } from "./trace-script.js";

/** An instrumented tree and a file for each finished run, in a directory that outlasts an interruption. */
export class Recording {
  readonly tree: string;

  constructor(
    private readonly dir: string,
    private readonly commit: string,
    private readonly tools: RecordingTools,
  ) {
    this.tree = join(dir, "tree");
  }

  async build(): Promise<void> {
    if (existsSync(this.tree)) return;
    const { settings, progress } = this.tools;
    const name = this.commit.slice(0, 10);
    progress?.({ kind: "step", text: `Building ${name} with instrumentation` });
    const tools = { ...this.tools, limits: settings.config.limits, jobs: settings.jobs };
    const built = await buildTree(this.commit, instrumented(settings.profile), null, tools);
    if ("failure" in built)
      throw new BotError(
        `${name} does not build with instrumentation (${explainBuildFailure(built.failure).summary})`,
      );
    await mkdir(this.dir, { recursive: true });
    await rename(built.dir, this.tree);
  }

  /** Makes the runs that are not yet on disk. */
  async record(wanted: readonly TraceRequest[]): Promise<void> {
    const { settings, progress } = this.tools;
    const missing: TraceRequest[] = [];
    for (const run of wanted) if (!(await this.read(run).catch(() => null))) missing.push(run);
    const counts = { done: wanted.length - missing.length, total: wanted.length };
    const running = new Set<string>();
    const reportProgress = (): void => progress?.({ kind: "runs", ...counts, running: [...running] });
    const scheduler = new Scheduler(() => (settings.profile.suite.parallel ? settings.jobs : 1));
    let hasFailed = false;
    const make = async (run: TraceRequest): Promise<void> => {
      const label = `${posix.basename(run.script)} (${run.variant.name})`;
      running.add(label);
      reportProgress();
      const sandbox = withRepository(this.tools.sandbox, await this.tools.repositories.of(this.commit));
      const trace = await traceScript(this.tree, run, { ...this.tools, sandbox });
      await writeFileAtomic(this.fileOf(run), JSON.stringify(trace));
      running.delete(label);
      counts.done++;
      reportProgress();
    };
    const stopQueue = (error: unknown): never => {
      hasFailed = true;
      throw error;
    };
    const request = { priority: [], isWanted: () => !hasFailed };
    await settleAll(missing.map((run) => scheduler.run(request, () => make(run).catch(stopQueue))));
  }

  async read(run: TraceRequest): Promise<Trace> {
    return JSON.parse(await readFile(this.fileOf(run), "utf8"));
  }

  private fileOf({ script, variant }: TraceRequest): string {
    return join(this.dir, `${digest([script, variant.name, variant.env])}.json`);
  }
}
