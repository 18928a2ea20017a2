import { App, type Octokit } from "octokit";
import type { GitHubConfig } from "../../../config/forge-schema.js";
import type { Secrets } from "../../../config/secrets.js";
import { InputError } from "../../../util/errors.js";
import { inRepo } from "../pull-address.js";
import { clientClass } from "./client.js";
import { refusal, toOutboxError } from "./errors.js";
import { Pacer } from "./pacer.js";

/** An installation's token lasts an hour. */
const TOKEN_LIFE = 50 * 60_000;

export type Installation = Awaited<ReturnType<Octokit["rest"]["apps"]["getRepoInstallation"]>>["data"];

/** The API, as the bot, for one repository. */
export interface RepoClient {
  rest: Octokit["rest"];
  repo: { owner: string; repo: string };
  /** Null with a token. */
  appId: number | null;
  installation: Installation | undefined;
  /** The account whose name is on the bot's comments. */
  login(): Promise<string>;
}

interface Grant {
  token: string;
  login: string | undefined;
  until: number;
  installation?: Installation;
}

/** Holds the credentials: a token, or an App's key and the tokens that it earns. */
export class Credentials {
  private readonly grants = new Map<string, Grant>();
  private readonly pacer: Pacer;

  constructor(
    private readonly config: GitHubConfig,
    private readonly secrets: Secrets,
    now: () => number,
  ) {
    this.pacer = new Pacer(config.writePause, now);
  }

  /** `action` must bear being run again: it is, when a token that was kept turns out to have expired. */
  use<Result>(
    repo: string,
    signal: AbortSignal,
    action: (client: RepoClient) => Promise<Result>,
  ): Promise<Result> {
    return this.pacer.unlessPaused(() => this.attempt(repo, signal, action));
  }

  private async attempt<Result>(
    repo: string,
    signal: AbortSignal,
    action: (client: RepoClient) => Promise<Result>,
  ): Promise<Result> {
    const kept = this.grants.get(repo);
    try {
      return await action(await this.open(repo, signal));
    } catch (error) {
      if (refusal(error) !== 401) throw toOutboxError(error);
      this.grants.delete(repo);
      if (kept && this.config.app) return this.attempt(repo, signal, action);
      throw toOutboxError(error);
    }
  }

  private async open(repo: string, signal: AbortSignal): Promise<RepoClient> {
    const Client = clientClass({ apiUrl: this.config.apiUrl, signal, pacer: this.pacer });
    const grant = this.config.app ? await this.installation(repo, this.config.app, Client) : this.token(repo);
    this.grants.set(repo, grant);
    const { rest } = new Client({ auth: grant.token });
    const login = async (): Promise<string> => {
      grant.login ??= (await rest.users.getAuthenticated()).data.login;
      return grant.login;
    };
    return {
      rest,
      repo: inRepo(repo),
      appId: this.config.app?.id ?? null,
      installation: grant.installation,
      login,
    };
  }

  private token(repo: string): Grant {
    const { tokenEnv, tokenFile, login } = this.config;
    const token = this.secrets.read({ env: tokenEnv, file: tokenFile }, "github.token");
    if (token === null)
      throw new InputError("github.repos needs github.tokenEnv, github.tokenFile or github.app");
    const kept = this.grants.get(repo);
    return kept?.token === token ? kept : { token, login, until: Number.POSITIVE_INFINITY };
  }

  private async installation(
    repo: string,
    app: NonNullable<GitHubConfig["app"]>,
    Client: typeof Octokit,
  ): Promise<Grant> {
    const kept = this.grants.get(repo);
    if (kept && kept.until > Date.now()) return kept;
    const privateKey = this.secrets.read({ env: app.keyEnv, file: app.keyFile }, "github.app.key") ?? "";
    if (!/-----BEGIN (RSA )?PRIVATE KEY-----/.test(privateKey)) {
      throw new InputError("the key of github.app is not a private key in PEM form");
    }
    const { apps } = new App({ appId: app.id, privateKey, Octokit: Client }).octokit.rest;
    const { data: installation } = await apps.getRepoInstallation(inRepo(repo));
    const { data } = await apps.createInstallationAccessToken({
      installation_id: installation.id,
      repositories: [inRepo(repo).repo],
    });
    const token = this.secrets.remember(data.token);
    return { token, login: `${installation.app_slug}[bot]`, until: Date.now() + TOKEN_LIFE, installation };
  }
}
