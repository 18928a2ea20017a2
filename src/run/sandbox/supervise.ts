import { type ChildProcess, spawn } from "node:child_process";
import { randomUUID } from "node:crypto";
import { once, setMaxListeners } from "node:events";
import { closeSync, openSync, writeFileSync } from "node:fs";
import type { Duplex } from "node:stream";
import { StringDecoder } from "node:string_decoder";
import type { Limits } from "../../config/schema.js";
import { formatDuration, formatSize } from "../../config/units.js";
import { BotError, messageOf } from "../../util/errors.js";
import type { Limit, Outcome, SandboxCommand } from "./types.js";
import { type Places, wrap } from "./wrapper.js";

const WATCH_INTERVAL = 200;
/** A job is asleep while it uses less than this share of one core. */
const ASLEEP_SHARE = 0.15;
/** How long a stopped job has to hand over its log. */
const GRACE = 3000;

/** A way to start a job's command line. */
export interface Launch {
  /** What goes before the command line. */
  prefix: string[];
  env: Record<string, string>;
  places: Places;
  /** How many descriptors after the attachment's the prefix uses. */
  extraPipes: number;
  control(child: ChildProcess): {
    kill(): void;
    reachedLimit(): Limit | null;
    processorMilliseconds?(): number | null;
    diskBytes?(): number;
  };
}

function describeStop(limit: Limit, job: SandboxCommand, limits: Limits): string {
  return {
    time: `timed out after ${formatDuration(job.timeout)}`,
    memory: `used more than its ${formatSize(limits.memory)} of memory`,
    processes: `reached its limit of ${limits.processes} processes`,
    disk: `filled its ${formatSize(limits.disk)} of disk`,
    output: `printed more than ${formatSize(limits.output)}`,
  }[limit];
}

/** Each call of the result tells `onSleep` whether the job has slept since the call before. */
function sleepWatcher(onSleep: SandboxCommand["onSleep"], measure?: () => number | null): () => void {
  let before: number | null = null;
  return () => {
    if (!onSleep || !measure) return;
    const now = measure();
    // The total drops when a process ends while it is being added up.
    if (now !== null && before !== null)
      onSleep(now >= before && now - before < ASLEEP_SHARE * WATCH_INTERVAL);
    before = now;
  };
}

/** Runs a job to its end or to a limit, and returns only when its processes are gone. */
export async function supervise(
  launch: Launch,
  job: SandboxCommand,
  limits: Limits,
  signal?: AbortSignal,
): Promise<Outcome> {
  const signals = [signal, job.signal].filter((one) => one !== undefined);
  for (const one of signals) one.throwIfAborted();
  const began = performance.now();
  const token = randomUUID();
  const lastLine = new RegExp(`\n${token} (\\d+)\n`);
  const [program = "", ...args] = [...launch.prefix, ...wrap(job, launch.places, token)];
  const { attachment } = job;
  const saved = attachment ? openSync(attachment.file, "w", 0o644) : null;
  const child = spawn(program, args, {
    env: launch.env,
    cwd: "/",
    stdio: Array.from({ length: 4 + launch.extraPipes }, () => "pipe" as const),
    // Its own process group: Ctrl-C reaches the bot alone, which then ends the job in order.
    detached: true,
  });
  // A job that has died resets its pipes; how it ended is read from its output.
  for (const pipe of child.stdio ?? []) pipe?.on("error", () => {});
  const { kill, reachedLimit, processorMilliseconds, diskBytes } = launch.control(child);

  const chunks: Buffer[] = [];
  const decoder = new StringDecoder();
  const seen = { printed: 0, attached: 0, tail: "", complaint: "" };
  const end: { status?: number; limit?: Limit | "enough"; trouble?: unknown; grace?: NodeJS.Timeout } = {};
  const stop = (limit: Limit | "enough" | null): void => {
    if (!limit || end.limit) return;
    end.limit = limit;
    child.stdin?.end();
    end.grace = setTimeout(kill, GRACE);
  };

  const timeOut = (): void => stop(end.status === undefined ? "time" : null);
  const deadline = setTimeout(timeOut, job.timeout);
  const silence = job.maxSilence === undefined ? undefined : setTimeout(timeOut, job.maxSilence);

  child.stdout?.on("data", (chunk: Buffer) => {
    silence?.refresh();
    seen.printed += chunk.length;
    if (seen.printed > limits.output) return stop("output");
    chunks.push(chunk);
    seen.tail = seen.tail.slice(-64) + chunk.toString("latin1");
    const status = lastLine.exec(seen.tail)?.[1];
    if (status === undefined)
      return stop(!end.limit && job.isEnough?.(decoder.write(chunk)) ? "enough" : null);
    end.status ??= Number(status);
    kill();
  });
  child.stderr?.on("data", (chunk: Buffer) => {
    seen.complaint = (seen.complaint + chunk.toString()).slice(0, 500);
  });
  (child.stdio?.[3] as Duplex | undefined)?.on("data", (chunk: Buffer) => {
    if (!attachment || saved === null) return;
    const room = Math.max(0, limits[attachment.limit] - seen.attached);
    seen.attached += chunk.length;
    try {
      writeFileSync(saved, chunk.subarray(0, room));
    } catch (error) {
      end.trouble ??= error;
      kill();
    }
    if (chunk.length >= room) stop(attachment.limit);
  });

  const watchSleep = sleepWatcher(job.onSleep, processorMilliseconds);
  const watchdog = setInterval(() => {
    if (seen.printed === 0 || end.status !== undefined) return;
    stop(reachedLimit());
    watchSleep();
    job.onUsage?.({ processorMilliseconds: processorMilliseconds?.() ?? 0, diskBytes: diskBytes?.() ?? 0 });
  }, WATCH_INTERVAL);
  for (const one of signals) {
    setMaxListeners(0, one);
    one.addEventListener("abort", kill);
  }
  // Whatever outlives the first process must not keep the pipes open.
  child.on("exit", () => child.stdin?.destroy());
  try {
    await once(child, "close");
  } catch (error) {
    end.trouble ??= error;
  } finally {
    for (const timer of [deadline, silence, watchdog, end.grace]) clearTimeout(timer);
    for (const one of signals) one.removeEventListener("abort", kill);
    if (saved !== null) closeSync(saved);
  }

  for (const one of signals) one.throwIfAborted();
  if (end.trouble) throw new BotError(`cannot run the sandbox: ${messageOf(end.trouble)}`);
  if (seen.printed === 0)
    throw new BotError(`the sandbox did not start: ${seen.complaint.trim() || "it said nothing"}`);
  if (end.status === undefined && !end.limit)
    throw new BotError("the sandbox was killed in the middle of a run");
  const output = Buffer.concat(chunks).toString("utf8", 1);
  const { limit } = end;
  return {
    status: limit ? -1 : (end.status ?? -1),
    output: output.slice(0, lastLine.exec(output)?.index),
    stopped: limit && limit !== "enough" ? { limit, text: describeStop(limit, job, limits) } : null,
    ...(limit === "enough" && { wasEnough: true }),
    seconds: (performance.now() - began) / 1000,
  };
}

/** Sends SIGKILL; a process that is gone already is no error. */
export function killIfAlive(pid: number): void {
  try {
    process.kill(pid, "SIGKILL");
  } catch {
    // It ended by itself.
  }
}
