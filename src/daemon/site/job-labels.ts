import { capital } from "../../report/words.js";
import { type Html, html } from "./html.js";
import type { PublicJob } from "./queries.js";

const TONES: Record<string, string> = { pass: "good", fail: "bad", error: "caution", running: "caution" };

export function jobTitle({ title, version, retest }: PublicJob): string {
  return `${version > 1 ? `v${version}: ` : ""}${title || "(no subject)"}${retest ? " (retest)" : ""}`;
}

/** "v2", "v2 retest". A pull request has no versions, and goes by its head. */
export function versionName({ input, version, retest }: PublicJob): string {
  const submission = input.kind === "remote" ? input.submission : null;
  return `${submission?.kind === "remote" ? submission.head.slice(0, 7) : `v${version}`}${retest ? " retest" : ""}`;
}

export function jobState({ state, verdict, reason }: PublicJob): Html {
  const word = verdict ?? state;
  const tone = word === "pass" && reason !== null ? "caution" : (TONES[word] ?? "faint");
  return html`<span class="word ${tone}">${word}</span>`;
}

export function jobReason({ reason }: PublicJob): string | null {
  return reason === null || /^v\d/.test(reason) ? reason : capital(reason);
}

export function authorLink({ author }: PublicJob, root: string): Html {
  const search = new URLSearchParams({ author });
  return html`<a class="quiet" href="${root}?${String(search)}">${author}</a>`;
}
