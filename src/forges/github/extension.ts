import type { ExtensionFactory, Host, PeriodicTask, Route } from "../../daemon/extension.js";
import type { Channel } from "../../daemon/outbox/channel.js";
import { Wakeup } from "../../util/wakeup.js";
import type { Credentials } from "./api/credentials.js";
import { GITHUB, type Post, postsFor } from "./post/posts.js";
import { show } from "./post/show-post.js";
import { configured } from "./pull-address.js";
import { webhookRoute } from "./watch/webhook.js";

/** However many webhooks come, a repository is not asked more often than this. */
const MIN_PAUSE = 1000;

/** For whatever needs octokit, which most commands never load. */
function lazily<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let made: Promise<Value> | undefined;
  return () => (made ??= make());
}

function pollTask(
  host: Host,
  access: () => Promise<Credentials>,
  repo: string,
  wakeup: Wakeup,
): PeriodicTask {
  const { poll } = host.settings.config.github;
  const every = Math.min(poll, MIN_PAUSE);
  const look = lazily(async () => (await import("./watch/watcher.js")).watcher(host, await access(), repo));
  // Rung, so that the first run does not wait.
  wakeup.ring();
  return {
    name: `${GITHUB} ${repo}`,
    every,
    async run(signal) {
      await wakeup.wait(poll - every, signal);
      if (!signal.aborted) await (await look())(signal);
    },
  };
}

function routes({ settings, secrets }: Host, bells: Map<string, Wakeup>): Route[] {
  const { webhookSecretEnv: env, webhookSecretFile: file, repos } = settings.config.github;
  if (env === undefined && file === undefined) return [];
  const secret = (): string => secrets.read({ env, file }, "github.webhookSecret") ?? "";
  return [
    webhookRoute(secret, (repo) => {
      const wakeup = bells.get(configured(repos, repo) ?? "");
      wakeup?.ring();
      return wakeup !== undefined;
    }),
  ];
}

export const githubExtension: ExtensionFactory = (host) => {
  const { github } = host.settings.config;
  if (github.repos.length === 0) return null;
  const access = lazily(
    async () => new (await import("./api/credentials.js")).Credentials(github, host.secrets),
  );
  const watched = github.watch ? github.repos.filter((repo) => configured(github.repos, repo) === repo) : [];
  const bells = new Map(watched.map((repo) => [repo, new Wakeup()]));
  const channel: Channel<Post> = {
    send: async (post, attempt) =>
      (await import("./post/channel.js")).send(post, attempt, await access(), github.repos),
    show,
  };
  return {
    channels: { [GITHUB]: channel },
    routes: routes(host, bells),
    tasks: [...bells].map(([repo, bell]) => pollTask(host, access, repo, bell)),
    finished(event) {
      for (const item of postsFor(event, host.settings)) host.enqueue(item);
    },
  };
};
