import { posix } from "node:path";
import { isBorrowed } from "../review/commit-message.js";
import type { MessageContext, MessageRule } from "../review/types.js";

/** The area that goes without saying: that of the one script changed, or of the one file beside scripts. */
function obviousArea({ paths, scripts, style }: MessageContext): string | undefined {
  const others = paths.filter((path) => !scripts.includes(path));
  const [path, second] = others.length > 0 ? others : scripts;
  if (!path || second) return undefined;
  const { name } = posix.parse(path);
  return (style.scriptNumber && new RegExp(style.scriptNumber).exec(name)?.[0]) || name;
}

export const subjectForm: MessageRule = {
  name: "subject-form",
  *check(context) {
    const { subject, title, style } = context;
    if (isBorrowed(subject)) return;
    const missingArea = subject.includes(":") ? undefined : obviousArea(context);
    const area = context.area ?? missingArea;
    const word = /^[A-Z][a-z']+(?= )/.exec(title)?.[0].toLowerCase();
    const hasCapital = area !== undefined && word !== undefined && style.verbs.split(/\s/).includes(word);
    const hasStop = /[^.]\.$/.test(title) && !/\b(etc|al)\.$|\s\.$/.test(title);
    const asked = [
      missingArea && "start with the area that it changes",
      hasCapital && "go on in lower case after the area",
      hasStop && "end without a full stop",
    ].filter(Boolean);
    if (asked.length === 0) return;
    const lowered = hasCapital ? word + title.slice(word.length) : title;
    yield {
      excerpt: subject,
      message: `The subject should ${asked.join(", and ")}.`,
      suggestion: `${area ? `${area}: ` : ""}${hasStop ? lowered.slice(0, -1) : lowered}`,
    };
  },
};
