import type { Secrets } from "../config/secrets.js";
import type { Diagnosis } from "../daemon/extension.js";
import { messageOf } from "../util/errors.js";

/** `attempt` says what it found, or throws the problem. */
export async function diagnosis(
  name: string,
  secrets: Secrets,
  attempt: () => Promise<string>,
): Promise<Diagnosis> {
  try {
    return { name, state: "ok", detail: await attempt() };
  } catch (error) {
    return { name, state: "problem", detail: secrets.redact(messageOf(error)) };
  }
}
