import type { Fleet } from "../../workers/fleet.js";
import { type Html, html, table } from "./html.js";

const TONES: Record<string, string> = { idle: "good", busy: "good", refused: "bad", gone: "bad" };

/** The site may be public, so the reasons, which can name hosts and paths, are left to `bot status`. */
export function workersSection({ trouble, workers }: Fleet): Html {
  const rows = workers.map(({ name, state, running, jobs, version }) => [
    html`<span class="word ${TONES[state] ?? "faint"}">${state}</span>`,
    name,
    state === "refused" ? "" : `${running} of ${jobs}`,
    version,
  ]);
  return html`<h2>Workers</h2>
${trouble !== null && html`<p class="caution">Checks are waiting for workers.</p>`}
${rows.length > 0 && table(["State", "Worker", "Jobs in use", "Version"], rows)}`;
}
