import { setMaxListeners } from "node:events";
import type { Readable } from "node:stream";
import { simpleGit } from "simple-git";
import { BotError, messageOf } from "../../util/errors.js";
import type { Environment } from "./environment.js";

const MAX_OUTPUT_BYTES = 400 * 2 ** 20;
/** How long a command may say nothing before it is taken to hang. */
const SILENCE_MILLISECONDS = 15 * 60_000;
const LACKS_OBJECT =
  /^(error|fatal): (invalid object|failed to read|(unable to|cannot) read '?[0-9a-f]{40})/m;

export interface GitResult {
  code: number;
  stdout: Buffer;
  stderr: string;
}

export interface GitOptions {
  input?: Buffer | string;
  /** Settings for this command, as `key=value`. */
  config?: string[];
  onStderr?: (text: string) => void;
}

export function withoutCredentials(text: string): string {
  return text.replace(/(\w:\/\/)[^/\s]*@/g, "$1");
}

export function gitFailure(command: string, { code, stderr }: GitResult): BotError {
  const lines = stderr.split(/[\r\n]+/).filter((line) => line.trim() !== "");
  const errors = lines.filter((line) => /^(fatal|error):/.test(line));
  const said = (errors.length > 0 ? errors : lines).slice(0, 3).join("; ").slice(0, 500);
  const hint = LACKS_OBJECT.test(stderr)
    ? "; in place of a partial clone, give --repo a full one or a URL"
    : "";
  return new BotError(`git ${command} failed: ${withoutCredentials(said) || `exit status ${code}`}${hint}`);
}

/** Runs git in one place, with exactly the given environment. */
export class Git {
  constructor(
    readonly cwd: string,
    readonly env: Environment,
    readonly signal: AbortSignal | undefined,
  ) {
    // Each command listens, and Node would print a warning at the eleventh.
    if (signal) setMaxListeners(0, signal);
  }

  with(env: Environment): Git {
    return new Git(this.cwd, { ...this.env, ...env }, this.signal);
  }

  /** Leaves the exit status to the caller; throws when git did not get to give one. */
  async attempt(args: string[], options: GitOptions = {}): Promise<GitResult> {
    this.signal?.throwIfAborted();
    const stop = new AbortController();
    const cancel = (): void => stop.abort();
    this.signal?.addEventListener("abort", cancel);
    try {
      const result = await this.spawn(args, options, stop);
      if (!Number.isInteger(result.code)) throw new Error("it was killed");
      if (result.code < 0) throw new Error("it could not be started; is git installed?");
      return result;
    } catch (error) {
      this.signal?.throwIfAborted();
      const cause = stop.signal.aborted ? "its output is too large" : messageOf(error);
      throw new BotError(`git ${args[0]} failed: ${withoutCredentials(cause)}`);
    } finally {
      this.signal?.removeEventListener("abort", cancel);
    }
  }

  async bytes(args: string[], options?: GitOptions): Promise<Buffer> {
    const result = await this.attempt(args, options);
    if (result.code !== 0) throw gitFailure(args[0] ?? "", result);
    return result.stdout;
  }

  async text(args: string[], options?: GitOptions): Promise<string> {
    return (await this.bytes(args, options)).toString().replace(/\n$/, "");
  }

  async lines(args: string[], options?: GitOptions): Promise<string[]> {
    const text = await this.text(args, options);
    return text === "" ? [] : text.split("\n");
  }

  /** For commands that say "no" with status 1: null then. */
  async ask(args: string[]): Promise<string | null> {
    const result = await this.attempt(args);
    if (result.code > 1) throw gitFailure(args[0] ?? "", result);
    return result.code === 0 ? result.stdout.toString().trim() : null;
  }

  private async spawn(args: string[], options: GitOptions, stop: AbortController): Promise<GitResult> {
    const { input, config = [], onStderr } = options;
    let result: GitResult = { code: -1, stdout: Buffer.alloc(0), stderr: "" };
    let size = 0;
    await simpleGit({
      baseDir: this.cwd,
      abort: stop.signal,
      config,
      allowConfig: config.map((setting) => setting.replace(/=.*/s, "")),
      allowEnvironment: Object.keys(this.env),
      completion: { onClose: true, onExit: false },
      timeout: { block: SILENCE_MILLISECONDS },
      // An empty Buffer closes standard input; an empty string would leave it open.
      input: () => (typeof input === "object" ? input : Buffer.from(input ?? "")),
      // Only this hook sees the exit status and the undecoded output.
      errors: (error, { exitCode, stdOut, stdErr }) => {
        const stdout = Buffer.concat(stdOut.splice(0));
        result = { code: exitCode, stdout, stderr: Buffer.concat(stdErr).toString() };
        return stop.signal.aborted ? error : undefined;
      },
    })
      .env(this.env)
      .outputHandler((_command, stdout, stderr) => {
        // simple-git waits 50 ms after a command from which it has had no data.
        stdout.once("end", () => stdout.emit("data", Buffer.alloc(0)));
        stdout.on("data", (chunk: Buffer) => {
          size += chunk.length;
          if (size > MAX_OUTPUT_BYTES) stop.abort();
        });
        // A helper that git started may hold the pipes open after git has ended.
        stop.signal.addEventListener("abort", () => {
          for (const stream of [stdout, stderr]) (stream as Readable).destroy();
        });
        if (onStderr) stderr.on("data", (chunk: Buffer) => onStderr(chunk.toString()));
      })
      .raw(args);
    stop.signal.throwIfAborted();
    return result;
  }
}

/** Items as the standard input of a command that reads one a line. */
export function asLines(items: readonly string[]): string {
  return items.map((item) => `${item}\n`).join("");
}
