import type { ExtensionFactory, Host, Route, Task } from "../daemon/extension.js";
import type { Channel } from "../deliver/channel.js";
import { Bell } from "../sources/watch/bell.js";
import type { Access } from "./access.js";
import { configured } from "./address.js";
import { GITHUB, type Post, postsFor } from "./posts.js";
import { show } from "./show.js";
import { webhookRoute } from "./webhook.js";

/** However many webhooks come, a repository is not asked more often than this. */
const SHORTEST_PAUSE = 1000;

/** For whatever needs octokit, which most commands never load. */
function lazily<Value>(make: () => Promise<Value>): () => Promise<Value> {
  let made: Promise<Value> | undefined;
  return () => (made ??= make());
}

function pollTask(host: Host, access: () => Promise<Access>, repo: string, bell: Bell): Task {
  const { poll } = host.settings.config.github;
  const every = Math.min(poll, SHORTEST_PAUSE);
  const look = lazily(async () => (await import("./watcher.js")).watcher(host, await access(), repo));
  // Rung, so that the first run does not wait.
  bell.ring();
  return {
    name: `${GITHUB} ${repo}`,
    every,
    async run(signal) {
      await bell.wait(poll - every, signal);
      if (!signal.aborted) await (await look())(signal);
    },
  };
}

function routes({ settings, secrets }: Host, bells: Map<string, Bell>): Route[] {
  const { webhookSecretEnv: env, webhookSecretFile: file, repos } = settings.config.github;
  if (env === undefined && file === undefined) return [];
  const secret = (): string => secrets.read({ env, file }, "github.webhookSecret") ?? "";
  return [
    webhookRoute(secret, (repo) => {
      const bell = bells.get(configured(repos, repo) ?? "");
      bell?.ring();
      return bell !== undefined;
    }),
  ];
}

export const githubExtension: ExtensionFactory = (host) => {
  const { github } = host.settings.config;
  if (github.repos.length === 0) return null;
  const access = lazily(async () => new (await import("./access.js")).Access(github, host.secrets));
  const watched = github.watch ? github.repos.filter((repo) => configured(github.repos, repo) === repo) : [];
  const bells = new Map(watched.map((repo) => [repo, new Bell()]));
  const channel: Channel<Post> = {
    send: async (post, attempt) =>
      (await import("./channel.js")).send(post, attempt, await access(), github.repos),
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
