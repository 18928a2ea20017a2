import { mkdirSync, rmSync } from "node:fs";
import { resolve } from "node:path";
import { userEnv } from "../../repo/git/environment.js";
import { Git, withoutCredentials } from "../../repo/git/git.js";
import { lookUp, readObjects } from "../../repo/git/objects.js";
import { userAgent } from "../../util/http.js";
import { type Arrival, batches, MAX_MAIL_BYTES, tooLarge } from "./source.js";

const config = [
  "gc.autoDetach=false",
  "http.lowSpeedLimit=1",
  "http.lowSpeedTime=120",
  `http.userAgent=${userAgent()}`,
];

/** One commit of an epoch. `blob` is null when it adds no mail, as when it removes spam. */
export interface EpochCommit {
  commit: string;
  time: number;
  blob: string | null;
}

/** A shallow copy of one of the Git repositories that hold a public-inbox. It can be deleted at any time. */
export class Epoch {
  private readonly git: Git;

  constructor(
    private readonly url: string,
    private readonly directory: string,
    signal: AbortSignal,
  ) {
    this.git = new Git(
      "/",
      { ...userEnv(), GIT_DIR: resolve(directory), GIT_ALLOW_PROTOCOL: "http:https" },
      signal,
    );
  }

  /** Null when the server has no such epoch, and "" when it has no mail yet. */
  async tip(): Promise<string | null> {
    const tip = await this.tipAt(this.url);
    // git takes some pages for an empty repository. A server that shows one does so at any address.
    if (tip === "" && (await this.tipAt(`${this.url}/none`)) === "") {
      throw new Error(`${withoutCredentials(this.url)} answered with a page, such as a check for robots`);
    }
    return tip;
  }

  private async tipAt(url: string): Promise<string | null> {
    try {
      return (await this.git.text(["ls-remote", url, "refs/heads/master"], { config })).split("\t")[0] ?? "";
    } catch (error) {
      if (error instanceof Error && /repository .* not found/.test(error.message)) return null;
      throw error;
    }
  }

  /** The last `depth` commits, oldest first. */
  async fetch(depth: number): Promise<EpochCommit[]> {
    mkdirSync(this.directory, { recursive: true });
    await this.git.bytes(["init", "--bare", "--quiet"]);
    // Without progress, a long fetch would be taken to hang.
    const fetch = ["fetch", "--progress", "--no-tags", `--depth=${depth}`];
    await this.git.bytes([...fetch, this.url, "+master:refs/heads/mail"], { config });
    const format = ["--format=%x00%H %ct", "--raw", "--root", "--no-abbrev", "--no-renames", "--no-color"];
    const log = await this.git.text([
      "log",
      ...format,
      "--reverse",
      `--max-count=${depth}`,
      "refs/heads/mail",
    ]);
    return log
      .split("\0")
      .slice(1)
      .map((record) => {
        const [commit = "", seconds] = record.split(/\s/, 2);
        // A version 2 inbox keeps each mail as `m`, a version 1 inbox under a hash of its Message-ID.
        const blob = /^:\d+ \d+ \w+ (\w+) [AM]\t(?:m|[0-9a-f]{2}\/[0-9a-f]{38})$/m.exec(record)?.[1] ?? null;
        return { commit, time: Number(seconds) * 1000, blob };
      });
  }

  /** The entries' mail in batches, each with the entries that it covers. */
  async *read(entries: EpochCommit[]): AsyncGenerator<{ arrivals: Arrival[]; covered: EpochCommit[] }> {
    const blobsOf = (list: EpochCommit[]): string[] => list.flatMap(({ blob }) => blob ?? []);
    const found = await lookUp(this.git, blobsOf(entries));
    const sizes = new Map(found.flatMap((blob) => (typeof blob === "object" ? [[blob.id, blob.size]] : [])));
    const sizeOf = ({ blob }: EpochCommit): number => sizes.get(blob ?? "") ?? 0;
    for (const batch of batches(entries, sizeOf)) {
      const mails = batch.filter(({ blob }) => blob !== null);
      const small = mails.filter((entry) => sizeOf(entry) <= MAX_MAIL_BYTES);
      const contents = await readObjects(this.git, blobsOf(small));
      const arrivals = mails.map((entry) => {
        const raw = contents[small.indexOf(entry)];
        return raw ? { raw, arrivedAt: entry.time } : tooLarge(`commit ${entry.commit}`, sizeOf(entry));
      });
      yield { arrivals, covered: batch };
    }
  }

  remove(): void {
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 3 });
  }
}
