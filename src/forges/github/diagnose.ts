import type { GitHubConfig } from "../../config/forge-schema.js";
import type { DaemonApi, Diagnosis } from "../../daemon/extension.js";
import { PermanentFailure } from "../../daemon/outbox/channel.js";
import { InputError } from "../../util/errors.js";
import { diagnosis } from "../diagnosis.js";
import type { Credentials, Installation, RepoClient } from "./api/credentials.js";
import { webhookSecret } from "./watch/webhook.js";

function hasWebhook({ watch, webhookSecretEnv, webhookSecretFile }: GitHubConfig): boolean {
  return watch && (webhookSecretEnv ?? webhookSecretFile) !== undefined;
}

function lacksOfApp({ permissions, events }: Installation, config: GitHubConfig): string[] {
  // An App that may write checks gets their events without asking.
  const neededEvents = hasWebhook(config) ? ["pull_request", "issue_comment"] : [];
  return [
    permissions.checks !== "write" && 'the permission "Checks: write"',
    permissions.pull_requests !== "write" && 'the permission "Pull requests: write"',
    config.watch && !permissions.issues && 'the permission "Issues: read"',
    ...neededEvents.map((event) => !events.includes(event) && `the event ${event}`),
  ].filter((lack) => lack !== false);
}

async function tryRepository(client: RepoClient, config: GitHubConfig): Promise<string> {
  const { rest, repo, installation } = client;
  const login = await client.login();
  const { data, headers } = await rest.repos.get(repo);
  if (data.archived) throw new InputError("the repository is archived, so nothing can be posted");
  const lacks = installation ? lacksOfApp(installation, config) : [];
  if (!installation && data.permissions?.push === false)
    lacks.push("write access, which a commit status needs");
  // Only a classic token tells what it may do.
  const scopes = headers["x-oauth-scopes"]?.split(/,\s*/);
  const enough = data.private ? ["repo"] : ["public_repo", "repo"];
  if (scopes && !enough.some((scope) => scopes.includes(scope))) lacks.push(`the scope ${enough[0]}`);
  if (lacks.length > 0) throw new InputError(`${login} lacks ${lacks.join(", and ")}`);
  await rest.pulls.list({ ...repo, per_page: 1 });
  if (config.watch) await rest.issues.listCommentsForRepo({ ...repo, per_page: 1 });
  return installation || scopes
    ? `${login} may read and post`
    : `${login} may read; GitHub does not tell whether this token may post`;
}

export async function diagnose(
  daemon: DaemonApi,
  credentials: Credentials,
  signal: AbortSignal,
): Promise<Diagnosis[]> {
  const { secrets, settings } = daemon;
  const config = settings.config.github;
  const explain = (error: unknown): never => {
    if (!(error instanceof PermanentFailure) || !error.message.startsWith("GitHub answered 404")) throw error;
    const other = config.app ? "the App is not installed on it" : "the token cannot see it";
    throw new InputError(`there is no such repository, or ${other} (${error.message})`);
  };
  const found: Diagnosis[] = [];
  for (const repo of config.repos) {
    const attempt = (): Promise<string> =>
      credentials.use(repo, signal, (client) => tryRepository(client, config)).catch(explain);
    found.push(await diagnosis(`GitHub ${repo}`, secrets, attempt));
  }
  if (hasWebhook(config)) {
    const readSecret = async (): Promise<string> => {
      if (!webhookSecret(daemon)) throw new InputError("its secret is empty");
      return "its secret can be read";
    };
    found.push(await diagnosis("GitHub webhook", secrets, readSecret));
  }
  return found;
}
