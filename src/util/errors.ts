/** Wrong usage, configuration or input. The message is one sentence that names the cause. Exit 2. */
export class InputError extends Error {}

/** The bot's own trouble. Never the author's fault, never a pass. Exit 3. */
export class BotError extends Error {}

/** Trouble that tends to pass, such as a server that does not answer. The daemon tries the check again. */
export class TransientError extends BotError {}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function errorCode(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}
