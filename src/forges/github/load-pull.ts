import { Secrets } from "../../config/secrets.js";
import type { Settings } from "../../config/settings.js";
import { PermanentFailure, RetryAfter } from "../../daemon/outbox/channel.js";
import { BotError, InputError, messageOf, TransientError } from "../../util/errors.js";
import { clientClass } from "./api/client.js";
import { refusal, toOutboxError } from "./api/errors.js";
import { type Pull, type Remote, submissionOf } from "./pull.js";
import { inRepo, parsePullUrl, pullName } from "./pull-address.js";

function site(url: string): string {
  return new URL(url).hostname.replace(/^(www|api)\./, "");
}

/** A public repository needs no token, so a variable that is not set is no error here. */
function tokenIfAny({ config: { github } }: Settings, secrets: Secrets): string | undefined {
  const env = github.tokenEnv !== undefined && process.env[github.tokenEnv] ? github.tokenEnv : undefined;
  return secrets.read({ env, file: github.tokenFile }, "github.token") ?? undefined;
}

/** The pull request at `url`, as something to check. */
export async function loadPullRequest(
  url: string,
  { settings, signal }: { settings: Settings; signal?: AbortSignal },
): Promise<Remote> {
  const address = parsePullUrl(url);
  if (address === null) throw new InputError(`${url} is not the address of a pull request`);
  const { apiUrl } = settings.config.github;
  const elsewhere = new InputError(
    `the pull request is on ${site(url)}, and github.apiUrl is not that site's API`,
  );
  if (site(apiUrl) === "github.com" && site(url) !== "github.com") throw elsewhere;

  const secrets = new Secrets(settings.configDir);
  const auth = tokenIfAny(settings, secrets);
  const { rest } = new (clientClass({ apiUrl, signal, retries: 2 }))({ auth });
  let pull: Pull;
  try {
    pull = (await rest.pulls.get({ ...inRepo(address.repo), pull_number: address.number })).data;
  } catch (error) {
    signal?.throwIfAborted();
    if (refusal(error) === 404) {
      throw new InputError(`there is no pull request ${pullName(address)}, or its repository is private`);
    }
    if (refusal(error) === 401)
      throw new InputError("GitHub refuses the token of github.tokenEnv or github.tokenFile");
    const trouble = toOutboxError(error);
    const hint =
      trouble instanceof RetryAfter && !auth ? " (a token in github.tokenEnv raises the limit)" : "";
    const Failure = trouble instanceof PermanentFailure ? BotError : TransientError;
    throw new Failure(secrets.redact(messageOf(trouble)) + hint);
  }
  if (!pull?.head?.sha) throw new InputError("github.apiUrl does not answer as GitHub's API does");
  if (![apiUrl, pull.html_url].map(site).includes(site(url))) throw elsewhere;
  return submissionOf(pull);
}
