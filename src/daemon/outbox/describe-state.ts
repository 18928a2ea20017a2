import { plainLine } from "../../report/escape-controls.js";
import type { Item } from "../store/outbox.js";

/** What became of an item, as the rest of a sentence about it. */
export function describeState({ id, state, note }: Item): string {
  const why = note === null ? "" : ` (${plainLine(note)})`;
  switch (state) {
    case "dry-run":
      return `was not sent, as reply.mode is dry-run; "bot outbox show ${id}" prints it`;
    case "held":
      return `waits for "bot outbox approve ${id}"`;
    case "pending":
      return `is not sent yet${why}; a running daemon or "bot outbox approve ${id}" tries again`;
    case "failed":
      return `could not be sent${why}; "bot outbox approve ${id}" tries again`;
    default:
      return `was ${state}`;
  }
}
