import { execFile } from "node:child_process";
import { mkdirSync, rmSync } from "node:fs";
import { type Arrival, batches, MAX_MAIL_BYTES, tooLarge } from "./source.js";

const TIME_LIMIT = 30 * 60 * 1000;

/** One commit of an epoch. `blob` is null when it adds no mail, as when it removes spam. */
export interface Entry {
  commit: string;
  time: number;
  blob: string | null;
}

/** A shallow copy of one of the Git repositories that hold a public-inbox. It can be deleted at any time. */
export class Epoch {
  constructor(
    private readonly url: string,
    private readonly directory: string,
    private readonly signal: AbortSignal,
  ) {}

  private git(args: string[], input = ""): Promise<Buffer> {
    const settings = ["gc.autoDetach=false", "http.lowSpeedLimit=1", "http.lowSpeedTime=120"];
    const flags = [`--git-dir=${this.directory}`, ...settings.flatMap((setting) => ["-c", setting])];
    const env = { ...process.env, LC_ALL: "C", GIT_TERMINAL_PROMPT: "0", GIT_ALLOW_PROTOCOL: "http:https" };
    const limits = { signal: this.signal, timeout: TIME_LIMIT, maxBuffer: 2 ** 29 };
    return new Promise((resolve, reject) => {
      const child = execFile(
        "git",
        [...flags, ...args],
        { env, encoding: "buffer", ...limits },
        (error, out, err) =>
          error
            ? reject(new Error(`git ${args[0]}: ${err.toString().trim() || error.message}`))
            : resolve(out),
      );
      child.stdin?.on("error", () => {}).end(input);
    });
  }

  /** Null when the server has no such epoch, and "" when it has no mail yet. */
  async tip(): Promise<string | null> {
    try {
      return (await this.git(["ls-remote", this.url, "refs/heads/master"])).toString().split("\t")[0] ?? "";
    } catch (error) {
      if (error instanceof Error && /repository .* not found/.test(error.message)) return null;
      throw error;
    }
  }

  /** The last `depth` commits, oldest first. */
  async fetch(depth: number): Promise<Entry[]> {
    mkdirSync(this.directory, { recursive: true });
    await this.git(["init", "--bare", "--quiet", "--template="]);
    await this.git([
      "fetch",
      "--quiet",
      "--no-tags",
      `--depth=${depth}`,
      this.url,
      "+master:refs/heads/mail",
    ]);
    const format = ["--format=%x00%H %ct", "--raw", "--root", "--no-abbrev", "--no-renames", "--no-color"];
    const log = await this.git(["log", ...format, "--reverse", `--max-count=${depth}`, "refs/heads/mail"]);
    return log
      .toString()
      .split("\0")
      .slice(1)
      .map((record) => {
        const [commit = "", seconds] = record.split(/\s/, 2);
        // A version 2 inbox keeps each mail as `m`, a version 1 inbox under a hash of its Message-ID.
        const blob = /^:\d+ \d+ \w+ (\w+) [AM]\t(?:m|[0-9a-f]{2}\/[0-9a-f]{38})$/m.exec(record)?.[1] ?? null;
        return { commit, time: Number(seconds) * 1000, blob };
      });
  }

  /** The entries' mail in batches, each with the last entry that it covers. */
  async *read(entries: Entry[]): AsyncGenerator<{ arrivals: Arrival[]; last: Entry }> {
    const lines = (list: Entry[]): string => list.map(({ blob }) => (blob ? `${blob}\n` : "")).join("");
    const listing = await this.git(["cat-file", "--batch-check=%(objectname) %(objectsize)"], lines(entries));
    const sizes = new Map<string | null, number>();
    for (const [, blob = "", size] of listing.toString().matchAll(/^(\w+) (\d+)$/gm))
      sizes.set(blob, Number(size));
    const sizeOf = ({ blob }: Entry): number => sizes.get(blob) ?? 0;
    for (const batch of batches(entries, sizeOf)) {
      const small = batch.filter((entry) => sizeOf(entry) <= MAX_MAIL_BYTES);
      const contents = await this.git(["cat-file", "--batch"], lines(small));
      let offset = 0;
      const arrivals = batch.flatMap((entry): Arrival[] => {
        if (entry.blob === null) return [];
        if (!sizes.has(entry.blob)) throw new Error(`the copy of ${this.url} lacks ${entry.blob}`);
        if (sizeOf(entry) > MAX_MAIL_BYTES) return [tooLarge(`commit ${entry.commit}`, sizeOf(entry))];
        const start = contents.indexOf("\n", offset) + 1;
        offset = start + sizeOf(entry) + 1;
        return [contents.subarray(start, offset - 1)];
      });
      yield { arrivals, last: batch.at(-1) as Entry };
    }
  }

  remove(): void {
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 3 });
  }
}
