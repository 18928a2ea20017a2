import libmime from "libmime";
import { distinct } from "../../util/collections.js";
import { encodeName } from "../../util/git-names.js";
import type { Label, Person, SeriesItem } from "../types.js";
import { oneLine, parsePeople } from "./addresses.js";
import { readDeclarations } from "./base-and-prerequisites.js";
import { type Body, originalBytes, splitBody } from "./body.js";
import { decodeText } from "./bytes.js";
import { commitMail } from "./commit-mail.js";
import { findDamage, HTML_DAMAGE, RECODED_DAMAGE } from "./damage.js";
import { findDiff, parseDiff } from "./diff.js";
import type { MimePart } from "./mime.js";
import { parseSubject, type Subject } from "./subject.js";

/** What the mail's own headers say. */
export interface Envelope {
  subject: Subject;
  sender: Person;
  date: string | undefined;
}

export const NO_BYTES = Buffer.alloc(0);
const UNLABELLED: Label = { version: null, number: null, total: null, rfc: false };
const SIGN_OFF = /^Signed-off-by: /im;
const DIFFSTAT = /^---[ \t]*\n(?:[^\n]*\n){0,500}? +\d+ files? changed/;
const REQUEST_PULL = /^are available in the git repository at:/im;

/** Whether a diff is offered for applying, rather than shown to make a point. */
function isSubmitted(body: Body, subject: Subject): boolean {
  if (subject.pullRequest || REQUEST_PULL.test(body.message)) return false;
  if (subject.announced && !subject.reply) return true;
  if (body.inBody.has("subject")) return true;
  const signed = SIGN_OFF.test(body.message);
  if (!subject.reply) return signed || body.patch.startsWith("---\n");
  return signed && (body.scissors || (DIFFSTAT.test(body.patch) && !/^>/m.test(body.message)));
}

function toItem(body: Body, envelope: Envelope): SeriesItem {
  const written = body.inBody.get("subject");
  const inner =
    written === undefined ? null : parseSubject(oneLine(libmime.decodeWords(oneLine(written, 10_000))));
  const outer = envelope.subject;
  // The prefix of a reply's subject is that of the patch that it answers.
  const label = outer.announced && !outer.reply ? outer.label : (inner?.label ?? UNLABELLED);
  const title = (inner ?? outer).title;
  const named = parsePeople(oneLine(body.inBody.get("from") ?? ""))[0];
  const author = named?.address ? named : envelope.sender;
  const date = body.inBody.get("date") ?? envelope.date;
  const diff = body.patch.slice(Math.max(0, findDiff(body.patch)));
  const paths = parseDiff(diff).flatMap((file) => file.unprefixedPath ?? [file.oldPath, file.newPath]);
  return {
    kind: "patch",
    label,
    title,
    author,
    paths: distinct(paths).flatMap((path) => (path ? decodeText(encodeName(path).toString("latin1")) : [])),
    raw: commitMail({ author, date, title, message: body.message, patch: body.patch }),
    damage: findDamage(diff) ?? (body.recoded ? RECODED_DAMAGE : null),
    declared: readDeclarations(body.message.replace(/^base-commit:/gim, "") + body.patch),
  };
}

/** Good enough to name the files, so that the author can be told. */
function fromHtml(mimePart: MimePart): MimePart {
  const body = mimePart.body.replace(/<(?:br|\/div|\/p)\b[^<>]*>\n?/gi, "\n").replace(/<[^<>]*>/g, "");
  return { ...mimePart, body: body.replaceAll("&nbsp;", " ") };
}

/** The text of a mail goes before a diff that is attached without a commit message. */
function withIntroduction(body: Body, introduction: Body | undefined): Body {
  if (!introduction || body.inBody.has("subject") || body.message.trim() !== "") return body;
  const message = introduction.message.replace(/(?<=[^\n])$/, "\n");
  return { ...introduction, message, patch: introduction.patch + body.patch };
}

/** Several patches in one mail are a series, in the order of their own numbers if they have them. */
function numberAttached(items: SeriesItem[], bodies: Body[]): SeriesItem[] {
  const own = bodies.map((body) => parseSubject(oneLine(body.inBody.get("subject") ?? "")).label);
  const counted =
    new Set(own.map(({ number }) => number)).size === own.length && own.every((one) => one.number);
  return items.map((item, index) => {
    const { number, total } = (counted ? own[index] : null) ?? { number: index + 1, total: items.length };
    return { ...item, label: { ...item.label, number, total } };
  });
}

export function readPatches(
  mimeParts: MimePart[],
  envelope: Envelope,
): { items: SeriesItem[]; hasExampleDiff: boolean } {
  const { subject } = envelope;
  const plain = mimeParts.filter((mimePart) => mimePart.type !== "text/html");
  const html = !plain.some((mimePart) => findDiff(mimePart.body) >= 0);
  const sources = html ? mimeParts.filter((mimePart) => mimePart.type === "text/html").map(fromHtml) : plain;
  const bodies = sources.map((mimePart) =>
    splitBody(originalBytes(mimePart), mimePart.charset, subject.reply),
  );
  const introduction = bodies[0] && findDiff(bodies[0].patch) < 0 ? bodies[0] : undefined;
  const diffs = bodies.filter((body) => findDiff(body.patch) >= 0);
  // Those who fear their mailer paste a patch and attach it too: the attached one is whole.
  const files = diffs.filter((body) => sources[bodies.indexOf(body)]?.attached);
  const headed = files.filter((body) => body.inBody.has("subject"));
  const submitted = ([headed, files].find((some) => some.length > 0) ?? diffs)
    .map((body) => withIntroduction(body, introduction))
    .filter((body) => isSubmitted(body, subject));
  const items = submitted.map((body) => toItem(body, envelope));
  if (html) for (const item of items) item.damage = HTML_DAMAGE;
  return {
    items: items.length > 1 ? numberAttached(items, submitted) : items,
    hasExampleDiff: diffs.length > 0 && items.length === 0,
  };
}

export function readCover(text: string, { subject, sender }: Envelope): SeriesItem {
  const { label, title } = subject;
  const declared = readDeclarations(text);
  return { kind: "cover", label, title, author: sender, paths: [], raw: NO_BYTES, damage: null, declared };
}
