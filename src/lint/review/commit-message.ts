export interface CommitMessage {
  /** The first paragraph, on one line, as git shows and mails it. */
  subject: string;
  /** What the subject has before its colon, and after it. Without an area, `title` is all of it. */
  area: string | null;
  title: string;
  /** The lines that the author wrote as sentences: no output, code, quotation or footnote. */
  prose: string[];
  trailers: { key: string; line: string }[];
}

const TRAILER = /^([A-Za-z][\w-]*): /;
/** A paragraph that starts so is pasted, or laid out with care. */
const SET_APART = /^(\s|[>$#|+]|\[\w+\]|\*\d\*|-{3}|```)/;

function isTrailerBlock(lines: readonly string[]): boolean {
  return (
    lines.some((line) => TRAILER.test(line)) &&
    lines.every((line) => TRAILER.test(line) || /^[\s[(]/.test(line))
  );
}

function proseOf(lines: readonly string[]): string[] {
  const end = lines.findIndex((line) => SET_APART.test(line));
  return end < 0 ? [...lines] : lines.slice(0, end);
}

export function parseMessage(text: string): CommitMessage {
  const [first = [], ...paragraphs] = text
    .replace(/^```.*?^```/gms, "")
    .trim()
    .split(/\n\s*\n/)
    .map((paragraph) => paragraph.split("\n").map((line) => line.trimEnd()));
  const subject = first.join(" ");
  const [, area = null, title = subject] = /^([^\s:]+(?:,? [^\s:]+){0,3}): +(.*)/.exec(subject) ?? [];
  // People leave an empty line between trailers.
  const body = paragraphs.slice(0, paragraphs.findLastIndex((lines) => !isTrailerBlock(lines)) + 1);
  const trailers = paragraphs
    .slice(body.length)
    .flat()
    .flatMap(
      (line) =>
        TRAILER.exec(line)
          ?.slice(1)
          .map((key) => ({ key, line })) ?? [],
    );
  return { subject, area, title, prose: body.flatMap(proseOf), trailers };
}

/** Whether git wrote the subject, from another commit's. */
export function isBorrowed(subject: string): boolean {
  return /^(Revert "|Reapply "|Merge |(fixup|squash|amend)! )/.test(subject);
}
