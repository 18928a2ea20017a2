import { verify } from "@octokit/webhooks-methods";
import type { Route } from "../../../daemon/extension.js";
import type { Wakeup } from "../../../util/wakeup.js";

const EVENTS = ["pull_request", "issue_comment"];

/** GitHub sends JSON, or a form with the JSON in one field. */
function repositoryOf(text: string): string | null {
  try {
    const name: unknown = JSON.parse(
      new URLSearchParams(text.startsWith("payload=") ? text : "").get("payload") ?? text,
    ).repository.full_name;
    return typeof name === "string" ? name : null;
  } catch {
    return null;
  }
}

/**
 * A delivery only makes the bot look at the repository now, so one that is lost, late or replayed does no
 * harm. `wakeupOf` knows only the repositories that are watched.
 */
export function webhookRoute(secret: () => string, wakeupOf: (repo: string) => Wakeup | undefined): Route {
  return {
    method: "POST",
    path: "/webhooks/github",
    async handle({ headers, body }) {
      const [key, text, signature] = [secret(), body.toString(), headers["x-hub-signature-256"]];
      // `verify` throws on an empty body or signature.
      if (!text || !signature || !(await verify(key, text, String(signature)))) {
        return { status: 401, text: "The signature is missing or wrong.\n" };
      }
      if (!EVENTS.includes(String(headers["x-github-event"])))
        return { status: 200, text: "Nothing to do.\n" };
      const repo = repositoryOf(text);
      if (repo === null) return { status: 400, text: "The payload names no repository.\n" };
      const wakeup = wakeupOf(repo);
      wakeup?.wake();
      return wakeup
        ? { status: 202, text: "Accepted.\n" }
        : { status: 200, text: "Not a watched repository.\n" };
    },
  };
}
