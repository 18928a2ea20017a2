import type { DaemonApi } from "../../../daemon/extension.js";
import { messageOf } from "../../../util/errors.js";
import { allOf, everyItem } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { PageCache } from "../api/etag-cache.js";
import { hasOptedOut } from "../opt-outs.js";
import { commentRecord, findOwnComment, markerOf, recordComment } from "../post/comment.js";
import { outdatedPost } from "../post/posts.js";
import { type JobData, type Pull, submissionOf } from "../pull.js";
import { pullName } from "../pull-address.js";
import { touchesTriggerPath } from "./pull-paths.js";

/** A failed poll is soon repeated, and then ever later. One pull request may cause no more of that than this. */
const MAX_FAILED_POLLS = 3;

/** By the number of each open pull request, the state of it that has been dealt with. */
type Known = Record<string, string>;

function stateOf({ head, base }: { head: { sha: string }; base: { ref: string } }): string {
  return `${head.sha} ${base.ref}`;
}

/** Compares one repository's open pull requests with those last seen, and checks each new head. */
export class PullHeads {
  private readonly cache = new PageCache<[string, string]>();
  private readonly key: string;
  /** By the number of a pull request, how often in a row it could not be read. */
  private readonly failures = new Map<string, number>();

  constructor(
    private readonly daemon: DaemonApi,
    private readonly repo: string,
  ) {
    this.key = `heads ${repo.toLowerCase()}`;
  }

  async poll(client: RepoClient, signal: AbortSignal): Promise<void> {
    const open: Known = Object.fromEntries(await allOf(this.list(client)));
    const known = this.daemon.state.get<Known>(this.key);
    // The first start answers nothing that was already there.
    if (known === undefined) return this.daemon.state.set(this.key, open);
    const changed = Object.keys({ ...known, ...open }).filter((number) => known[number] !== open[number]);
    const errors: unknown[] = [];
    for (const number of changed) {
      // One pull request that GitHub chokes on must not hold up the others. It is tried again next time.
      try {
        await this.update(client, Number(number), signal);
        this.failures.delete(number);
      } catch (error) {
        const status = refusal(error);
        if (status === null || status === 401) throw error;
        const failures = (this.failures.get(number) ?? 0) + 1;
        this.failures.set(number, failures);
        // A missing permission is the operator's to see, however long it lasts.
        if (failures <= MAX_FAILED_POLLS || status === 403) errors.push(error);
        else this.daemon.log.warn({ pull: number, error: messageOf(error) }, "cannot read a pull request");
      }
    }
    if (errors.length > 0) throw errors[0];
  }

  /** The open pull requests that were last seen at this commit. */
  numbersAt(head: string): number[] {
    const known = Object.entries(this.daemon.state.get<Known>(this.key) ?? {});
    return known.filter(([, state]) => state.startsWith(`${head} `)).map(([number]) => Number(number));
  }

  /** Queues a check of the pull request as it is now, in place of any that is under way. */
  submit(pull: Pull, asker?: string): void {
    const { daemon } = this;
    const data: JobData = { repo: this.repo, number: pull.number, author: pull.user.login };
    daemon.transaction(() => {
      daemon.submit({
        key: `${pullName(data)} ${pull.head.sha} ${this.nextSerial()}`,
        topic: pullName(data),
        account: asker ?? pull.user.login,
        submission: submissionOf(pull),
        retest: asker !== undefined,
        data,
      });
      this.record(pull.number, stateOf(pull));
    });
  }

  /** If the pull request has changed, marks its comment as outdated: a new result may be long in coming, or never come. */
  async outdateComment(client: RepoClient, pull: Pull): Promise<void> {
    const { daemon } = this;
    const { checkName } = daemon.settings.config.github;
    const address = { repo: this.repo, number: pull.number };
    if (this.isKnown(pull)) return;
    // A look that fails must not hold up the check: the outbox will look again.
    const mayHaveComment =
      commentRecord(daemon, address) ??
      (await findOwnComment(client, pull.number, markerOf(checkName)).catch(() => true));
    if (!mayHaveComment) return;
    daemon.transaction(() => {
      recordComment(daemon, address, null);
      daemon.enqueue(
        outdatedPost({ pull: address, head: pull.head.sha }, checkName, String(this.nextSerial())),
      );
    });
  }

  /** A head can come back, by a push or by reopening, so it cannot be a key by itself. */
  private nextSerial(): number {
    const serial = (this.daemon.state.get<number>("serial") ?? 0) + 1;
    this.daemon.state.set("serial", serial);
    return serial;
  }

  private isKnown(pull: Pull): boolean {
    return stateOf(pull) === this.daemon.state.get<Known>(this.key)?.[pull.number];
  }

  private list({ rest, repo }: RepoClient): AsyncIterable<[string, string]> {
    const query = { ...repo, state: "open", sort: "created", direction: "asc" } as const;
    return everyItem((paging) =>
      this.cache.read("", paging.page, async (conditions) => {
        const { data, headers } = await rest.pulls.list({ ...query, ...paging, headers: conditions });
        return { data: data.map((pull) => [String(pull.number), stateOf(pull)]), headers };
      }),
    );
  }

  /** The list is only a hint: it can lag, and skips an entry when another is closed between two pages. */
  private async update(client: RepoClient, number: number, signal: AbortSignal): Promise<void> {
    const { daemon } = this;
    const pull = await openPull(client, number);
    if (pull === null) return this.drop(number, undefined, "the pull request was closed");
    if (this.isKnown(pull)) return;
    await this.outdateComment(client, pull);
    if (!hasOptedOut(daemon, pull.user.login) && (await touchesTriggerPath(daemon, client, pull, signal))) {
      this.submit(pull);
    } else {
      this.drop(number, stateOf(pull), "the pull request has a newer head");
    }
  }

  private drop(number: number, state: string | undefined, reason: string): void {
    this.daemon.transaction(() => {
      this.daemon.cancel(pullName({ repo: this.repo, number }), reason);
      this.record(number, state);
    });
  }

  private record(number: number, state: string | undefined): void {
    this.daemon.state.set(this.key, { ...this.daemon.state.get<Known>(this.key), [number]: state });
  }
}

/** Null when it is closed, gone, or an issue. */
export async function openPull({ rest, repo }: RepoClient, number: number): Promise<Pull | null> {
  try {
    const { data } = await rest.pulls.get({ ...repo, pull_number: number });
    return data.state === "open" ? data : null;
  } catch (error) {
    if ([404, 410].includes(refusal(error) ?? 0)) return null;
    throw error;
  }
}
