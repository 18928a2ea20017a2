import { isBorrowed } from "../review/commit-message.js";
import type { MessageRule } from "../review/types.js";

export const subjectLength: MessageRule = {
  name: "subject-length",
  *check({ subject, style: { subjectWidth } }) {
    const { length } = [...subject];
    if (length <= subjectWidth || isBorrowed(subject)) return;
    yield {
      excerpt: subject,
      message: `The subject has ${length} characters. Keep it well under ${subjectWidth}, and say the rest after an empty line.`,
    };
  },
};
