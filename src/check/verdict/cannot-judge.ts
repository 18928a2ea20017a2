import { BotError } from "../../util/errors.js";

/**
 * The runs that can be had do not answer one question, which leaves all other answers good.
 * The message is a clause about a script: "it was killed from outside".
 */
export class CannotJudge extends BotError {}

/** The work's answer, or `otherwise` when it cannot be had. Other trouble is thrown. */
export async function orElse<Answer, Other>(
  work: Promise<Answer>,
  otherwise: Other,
): Promise<Answer | Other> {
  try {
    return await work;
  } catch (error) {
    if (error instanceof CannotJudge) return otherwise;
    throw error;
  }
}
