import { createHmac, timingSafeEqual } from "node:crypto";
import type { Route } from "../../../daemon/extension.js";

const EVENTS = ["pull_request", "issue_comment"];

function isSigned(body: Buffer, signature: unknown, secret: string): boolean {
  const expected = Buffer.from(`sha256=${createHmac("sha256", secret).update(body).digest("hex")}`);
  const given = Buffer.from(typeof signature === "string" ? signature : "");
  return given.length === expected.length && timingSafeEqual(given, expected);
}

/** GitHub sends JSON, or a form with the JSON in one field. */
function repositoryOf(body: Buffer): string | null {
  const text = body.toString();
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
 * harm. `look` says whether the repository is watched.
 */
export function webhookRoute(secret: () => string, look: (repo: string) => boolean): Route {
  return {
    method: "POST",
    path: "/webhooks/github",
    async handle({ headers, body }) {
      if (!isSigned(body, headers["x-hub-signature-256"], secret())) {
        return { status: 401, text: "The signature is missing or wrong.\n" };
      }
      if (!EVENTS.includes(String(headers["x-github-event"])))
        return { status: 200, text: "Nothing to do.\n" };
      const repo = repositoryOf(body);
      if (repo === null) return { status: 400, text: "The payload names no repository.\n" };
      return look(repo)
        ? { status: 202, text: "Accepted.\n" }
        : { status: 200, text: "Not a watched repository.\n" };
    },
  };
}
