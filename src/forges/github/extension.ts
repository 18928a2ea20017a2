import type { DaemonApi, ExtensionFactory, Poller, Route } from "../../daemon/extension.js";
import type { Channel } from "../../daemon/outbox/channel.js";
import { Wakeup } from "../../util/wakeup.js";
import type { Credentials } from "./api/credentials.js";
import { GITHUB, type Post, postsFor, showPost } from "./post/posts.js";
import { configured } from "./pull-address.js";
import { webhookRoute } from "./watch/webhook.js";

/** However many webhooks come, a repository is not asked more often than this. */
const MIN_PAUSE = 1000;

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

function routes({ settings, secrets }: DaemonApi, wakeups: Map<string, Wakeup>): Route[] {
  const { webhookSecretEnv: env, webhookSecretFile: file, repos } = settings.config.github;
  if (env === undefined && file === undefined) return [];
  const secret = (): string => secrets.read({ env, file }, "github.webhookSecret") ?? "";
  return [webhookRoute(secret, (repo) => wakeups.get(configured(repos, repo) ?? ""))];
}

export const githubExtension: ExtensionFactory = (daemon) => {
  const { github } = daemon.settings.config;
  if (github.repos.length === 0) return null;
  const credentials = lazily(
    async () => new (await import("./api/credentials.js")).Credentials(github, daemon.secrets),
  );
  const watched = github.watch ? github.repos.filter((repo) => configured(github.repos, repo) === repo) : [];
  const wakeups = new Map(watched.map((repo) => [repo, new Wakeup()]));
  const channel: Channel<Post> = {
    send: async (post, attempt) =>
      (await import("./post/send-post.js")).send(post, attempt, await credentials(), github.repos),
    show: showPost,
  };
  return {
    channels: { [GITHUB]: channel },
    routes: routes(daemon, wakeups),
    pollers: [...wakeups].map(([repo, wakeup]) => repoPoller(daemon, credentials, repo, wakeup)),
    finished(event) {
      for (const item of postsFor(event, daemon.settings)) daemon.enqueue(item);
    },
  };
};
