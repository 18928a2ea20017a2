import type { DaemonApi } from "../../../daemon/extension.js";
import { triggerTest } from "../../../daemon/intake/trigger-paths.js";
import { allOf, everyItem } from "../api/client.js";
import type { RepoClient } from "../api/credentials.js";
import { refusal } from "../api/errors.js";
import { PageCache } from "../api/etag-cache.js";
import { type Pull, submissionOf } from "../pull.js";
import { type PullAddress, pullName } from "../pull-address.js";

/** GitHub lists no more files of a pull request than this. */
const MAX_FILES = 3000;

/** By the number of each open pull request, the state of it that has been dealt with. */
type Known = Record<string, string>;

function stateOf({ head, base }: { head: { sha: string }; base: { ref: string } }): string {
  return `${head.sha} ${base.ref}`;
}

/** Compares one repository's open pull requests with those last seen, and checks each new head. */
export class PullHeads {
  private readonly cache = new PageCache<[string, string]>();
  private readonly key: string;

  constructor(
    private readonly daemon: DaemonApi,
    private readonly repo: string,
  ) {
    this.key = `heads ${repo.toLowerCase()}`;
  }

  async poll(client: RepoClient): Promise<void> {
    const open: Known = Object.fromEntries(await allOf(this.list(client)));
    const known = this.daemon.state.get<Known>(this.key);
    // The first start answers nothing that was already there.
    if (known === undefined) return this.daemon.state.set(this.key, open);
    const changed = Object.keys({ ...known, ...open }).filter((number) => known[number] !== open[number]);
    const errors: unknown[] = [];
    for (const number of changed) {
      // One pull request that GitHub chokes on must not hold up the others. It is tried again next time.
      await this.update(client, Number(number)).catch((error: unknown) => {
        if ([null, 401].includes(refusal(error))) throw error;
        errors.push(error);
      });
    }
    if (errors.length > 0) throw errors[0];
  }

  /** Queues a check of the pull request as it is now, in place of any that is under way. */
  submit(pull: Pull, asker?: string): void {
    const { daemon } = this;
    const address: PullAddress = { repo: this.repo, number: pull.number };
    daemon.transaction(() => {
      // A head can come back, by a push or by reopening, so it cannot be the key by itself.
      const serial = (daemon.state.get<number>("serial") ?? 0) + 1;
      daemon.state.set("serial", serial);
      daemon.submit({
        key: `${pullName(address)} ${pull.head.sha} ${serial}`,
        topic: pullName(address),
        account: asker ?? pull.user.login,
        submission: submissionOf(pull),
        retest: asker !== undefined,
        data: address,
      });
      this.record(pull.number, stateOf(pull));
    });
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
  private async update(client: RepoClient, number: number): Promise<void> {
    const pull = await openPull(client, number);
    if (pull === null) return this.drop(number, undefined, "the pull request was closed");
    if (stateOf(pull) === this.daemon.state.get<Known>(this.key)?.[number]) return;
    if (await this.triggers(client, number)) this.submit(pull);
    else this.drop(number, stateOf(pull), "the pull request has a newer head");
  }

  private async triggers({ rest, repo }: RepoClient, number: number): Promise<boolean> {
    const isTrigger = triggerTest(this.daemon.settings.triggerPaths);
    const files = everyItem((paging) => rest.pulls.listFiles({ ...repo, ...paging, pull_number: number }));
    let seen = 0;
    for await (const { filename, previous_filename } of files) {
      if (isTrigger(filename) || isTrigger(previous_filename ?? filename) || ++seen >= MAX_FILES) return true;
    }
    return false;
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
