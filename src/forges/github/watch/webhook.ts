import { verify } from "@octokit/webhooks-methods";
import { z } from "zod";
import type { DaemonApi, Route } from "../../../daemon/extension.js";
import type { Wakeup } from "../../../util/wakeup.js";

const EVENTS = ["pull_request", "issue_comment"];
/** GitHub also sends these for each of the bot's own writes; only "Re-run" matters. */
const CHECK_EVENTS = ["check_run", "check_suite"];

const checkSchema = z.object({ head_sha: z.string(), app: z.object({ id: z.number() }).nullish() });
const payloadSchema = z.object({
  repository: z.object({ full_name: z.string() }),
  action: z.string().optional(),
  sender: z.object({ login: z.string() }).nullish(),
  check_run: checkSchema.optional(),
  check_suite: checkSchema.optional(),
});

/** GitHub sends JSON, or a form with the JSON in one field. */
function parsePayload(text: string): z.infer<typeof payloadSchema> | null {
  try {
    const form = new URLSearchParams(text.startsWith("payload=") ? text : "");
    return payloadSchema.parse(JSON.parse(form.get("payload") ?? text));
  } catch {
    return null;
  }
}

/** Followed by a head, the key under which the login that pressed "Re-run" waits for the next poll. */
export function rerunPrefix(repo: string): string {
  return `rerun ${repo.toLowerCase()} `;
}

/** Null when the configuration names none. */
export function webhookSecret({ settings, secrets }: DaemonApi): string | null {
  const { webhookSecretEnv: env, webhookSecretFile: file } = settings.config.github;
  return secrets.read({ env, file }, "github.webhookSecret");
}

/**
 * A delivery makes the bot look at the repository now, so one that is lost, late or replayed does no
 * harm. Only "Re-run" cannot be seen by looking. `wakeupOf` knows only the repositories that are watched.
 */
export function webhookRoute(daemon: DaemonApi, wakeupOf: (repo: string) => Wakeup | undefined): Route {
  return {
    method: "POST",
    path: "/webhooks/github",
    async handle({ headers, body }) {
      const [key, text, signature] = [
        webhookSecret(daemon) ?? "",
        body.toString(),
        headers["x-hub-signature-256"],
      ];
      // `verify` throws on an empty body or signature.
      if (!text || !signature || !(await verify(key, text, String(signature)))) {
        return { status: 401, text: "The signature is missing or wrong.\n" };
      }
      const event = String(headers["x-github-event"]);
      const nothing = { status: 200, text: "Nothing to do.\n" };
      if (![...EVENTS, ...CHECK_EVENTS].includes(event)) return nothing;
      const payload = parsePayload(text);
      if (payload === null) return { status: 400, text: "The payload names no repository.\n" };
      const repo = payload.repository.full_name;
      const wakeup = wakeupOf(repo);
      if (!wakeup) return { status: 200, text: "Not a watched repository.\n" };
      if (CHECK_EVENTS.includes(event)) {
        const check = payload.check_run ?? payload.check_suite;
        const isOwn = check?.app && check.app.id === daemon.settings.config.github.app?.id;
        if (payload.action !== "rerequested" || !isOwn || !payload.sender) return nothing;
        daemon.state.set(rerunPrefix(repo) + check.head_sha, payload.sender.login);
      }
      wakeup.wake();
      return { status: 202, text: "Accepted.\n" };
    },
  };
}
