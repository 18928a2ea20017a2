import type { DaemonApi, ExtensionFactory, Poller, Route } from "../../daemon/extension.js";
import type { Channel } from "../../daemon/outbox/channel.js";
import { Wakeup } from "../../util/wakeup.js";
import type { Credentials } from "./api/credentials.js";
import { GITHUB, type Post, postsFor, pullShowingPass, showPost } from "./post/posts.js";
import { forgetQueuedCheck, syncQueuedChecks } from "./post/queued-checks.js";
import { configured } from "./pull-address.js";
import { webhookRoute } from "./watch/webhook.js";

/** However many webhooks come, a repository is not asked more often than this. */
const MIN_PAUSE = 1000;
/** How soon a pull request learns of a job that something else than the watcher began or ended. */
const SYNC_PAUSE = 5000;

/** For whatever needs octokit, which most commands never load. */
function lazily<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let made: Promise<Value> | undefined;
  return () => (made ??= make());
}

function repoPoller(
  daemon: DaemonApi,
  credentials: () => Promise<Credentials>,
  repo: string,
  wakeup: Wakeup,
): Poller {
  const { poll } = daemon.settings.config.github;
  const every = Math.min(poll, MIN_PAUSE);
  const look = lazily(async () =>
    (await import("./watch/repo-watcher.js")).repoWatcher(daemon, await credentials(), repo),
  );
  // So that the first run does not wait.
  wakeup.wake();
  return {
    name: `${GITHUB} ${repo}`,
    every,
    async run(signal) {
      await wakeup.wait(poll - every, signal);
      if (!signal.aborted) await (await look())(signal);
    },
  };
}

function routes(daemon: DaemonApi, wakeups: Map<string, Wakeup>): Route[] {
  const { webhookSecretEnv: env, webhookSecretFile: file, repos } = daemon.settings.config.github;
  if (env === undefined && file === undefined) return [];
  return [webhookRoute(daemon, (repo) => wakeups.get(configured(repos, repo) ?? ""))];
}

export const githubExtension: ExtensionFactory = (daemon) => {
  const { github } = daemon.settings.config;
  if (github.repos.length === 0) return null;
  const credentials = lazily(
    async () => new (await import("./api/credentials.js")).Credentials(github, daemon.secrets, daemon.now),
  );
  const watched = github.watch ? github.repos.filter((repo) => configured(github.repos, repo) === repo) : [];
  const wakeups = new Map(watched.map((repo) => [repo, new Wakeup()]));
  const channel: Channel<Post> = {
    send: async (post, attempt) =>
      (await import("./post/send-post.js")).send(post, attempt, await credentials(), daemon),
    show: showPost,
  };
  const pollers = [...wakeups].map(([repo, wakeup]) => repoPoller(daemon, credentials, repo, wakeup));
  pollers.push({ name: `${GITHUB} queue`, every: SYNC_PAUSE, run: async () => syncQueuedChecks(daemon) });
  return {
    channels: { [GITHUB]: channel },
    routes: routes(daemon, wakeups),
    pollers,
    finished(event) {
      forgetQueuedCheck(daemon, event.id);
      for (const item of postsFor(event, daemon.settings)) daemon.enqueue(item);
    },
    showsPass: (outcome) => pullShowingPass(daemon, outcome),
    diagnose: async (signal) => (await import("./diagnose.js")).diagnose(daemon, await credentials(), signal),
  };
};
