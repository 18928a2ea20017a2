import libmime from "libmime";
import { distinct } from "../../util/collections.js";
import { encodeName } from "../../util/git-names.js";
import type { Label, SeriesItem } from "../types.js";
import { oneLine, parsePeople } from "./addresses.js";
import { readDeclarations, unindentNotes } from "./base-and-prerequisites.js";
import { packBlobs } from "./blobs.js";
import { type Body, originalBytes, splitBody } from "./body.js";
import { decodeText } from "./bytes.js";
import { commitMail } from "./commit-mail.js";
import { findDamage, LOST_DIFF_DAMAGE, RECODED_DAMAGE } from "./damage.js";
import { findDiff, parseDiff, pathsOf } from "./diff.js";
import { findPartsWithDiffs } from "./hidden-diff.js";
import {
  type Envelope,
  isFirstSending,
  isSubmitted,
  notesOf,
  quotesMail,
  signOffsOf,
} from "./is-submitted.js";
import type { MimePart } from "./mime.js";
import { parseSubject } from "./subject.js";

const UNLABELLED: Label = { version: null, number: null, total: null, rfc: false, tags: "" };
/** The end of a commit message that has a diff in it: the trailers, then `---`, then the real diff. */
const LATE_BREAK = /\n(?:Signed-off-by: [^\n]*\n(?:[\w-]+: [^\n]*\n){0,50}---\n|---\n(?= \S[^\n]* \| ))/;
/** How the notes of a new version, or its range-diff, say that other patches are gone. */
const OTHERS_GONE =
  /\b(?:squash|fold|drop|combin)\w* (?:\w+ ){0,3}(?:patches|commits|patch #?\d|\d+\/\d+|(?:other|first|second|last) patch)|\b(?:patches|patch #?\d+|\d+\/\d+) (?:\w+ ){0,3}(?:squashed|folded|dropped)\b|\b(?:a single|into one) (?:patch|commit)|^ *\d+: +[0-9a-f]+ < +-: /im;

function hasDiff(body: Body): boolean {
  return findDiff(body.patch) >= 0;
}

function diffOf({ patch }: Body): string {
  return patch.slice(Math.max(0, findDiff(patch)));
}

/** git ends the message at the first diff. An example that it could not even read is left out. */
function withExampleDiff(body: Body): { body: Body; remark?: string } {
  const found = body.patch.startsWith("---\n") ? null : LATE_BREAK.exec(body.patch);
  const end = found ? found.index + found[0].length - "---\n".length : 0;
  const [example, patch] = [body.patch.slice(0, end), body.patch.slice(end)];
  if (findDiff(example) < 0 || findDiff(patch) < 0) return { body };
  const remark = (what: string): string =>
    `has a diff in its commit message, which ${what}. Indent it, so that it stays in the message`;
  if (findDamage(example) === null) return { body, remark: remark("git am applies too, as was done here") };
  const message = body.message + decodeText(example).replace(/^(?=diff |--- |Index: )/gm, " ");
  return { body: { ...body, message, patch }, remark: remark("git am will stop at; it was left out here") };
}

function toItem(whole: Body, envelope: Envelope): SeriesItem {
  const { body, remark } = withExampleDiff(whole);
  const written = body.inBody.get("subject");
  const inner =
    written === undefined ? null : parseSubject(oneLine(libmime.decodeWords(oneLine(written, 10_000))));
  const outer = envelope.subject;
  // The prefix of a reply's subject is that of the patch that it answers.
  const ownPrefix = outer.announced && (!outer.reply || isFirstSending(body, envelope));
  const title = (inner ?? outer).title;
  const named = parsePeople(oneLine(body.inBody.get("from") ?? ""))[0];
  const author = named?.address ? named : envelope.sender;
  const date = body.inBody.get("date") ?? envelope.date;
  const [notes, diff] = [notesOf(body), diffOf(body)];
  const files = parseDiff(diff);
  const paths = files.flatMap((file) => file.unprefixedPath ?? [file.oldPath, file.newPath]);
  return {
    kind: "patch",
    label: ownPrefix ? outer.label : (inner?.label ?? UNLABELLED),
    title,
    author,
    paths: distinct(paths).flatMap((path) => (path ? decodeText(encodeName(path).toString("latin1")) : [])),
    blobs: packBlobs(files),
    raw: commitMail({ author, date, title, message: body.message, patch: body.patch }),
    damage: findDamage(diff, envelope.sender.name) ?? (body.recoded ? RECODED_DAMAGE : null),
    declared: readDeclarations(
      `${body.message.replace(/^base[- ]commit:/gim, "")}\n${unindentNotes(notes)}${diff}`,
    ),
    ...(remark && { remark }),
    ...(OTHERS_GONE.test(notes) && { replacesAll: true }),
  };
}

/** A numbered part with no diff is a commit that changes nothing, unless its diffstat says otherwise. */
function readEmpty(body: Body | undefined, envelope: Envelope): SeriesItem[] {
  const { label, reply } = envelope.subject;
  if (!body || reply || (label.total ?? 1) < 2 || quotesMail(body)) return [];
  if (signOffsOf(body).length === 0 && /^[\w-]+-by: /m.test(body.message)) return [];
  const item = toItem(body, envelope);
  if (/^ +[1-9]\d* files? changed/m.test(body.patch)) return [{ ...item, damage: LOST_DIFF_DAMAGE }];
  return [{ ...item, empty: true, remark: "has no diff, so it changes nothing" }];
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

/** What a copy of a diff keeps, whatever a mailer does to its lines. */
function fingerprintOf(body: Body): string {
  const [first] = parseDiff(diffOf(body));
  return first?.newBlob ?? pathsOf(first ? [first] : []).join();
}

/** Those who fear their mailer paste a patch and attach it too: the attached one is whole. */
function chooseAmong(
  pasted: Body[],
  attached: Body[],
  envelope: Envelope,
): { chosen: Body[]; remark?: string } {
  if (attached.length === 0) return { chosen: pasted };
  const headed = attached.filter((body) => body.inBody.has("subject"));
  const copies = new Set(attached.map(fingerprintOf));
  const others = pasted.filter((body) => !copies.has(fingerprintOf(body)));
  const signed = others.filter((body) => signOffsOf(body).length > 0 && isSubmitted(body, envelope));
  if (signed.length > 0)
    return { chosen: signed, remark: "is the diff in the mail's text; the attached one was not checked" };
  const chosen = headed.length > 0 ? headed : attached;
  const leftOut = others.length > 0 || chosen.length < attached.length;
  return {
    chosen,
    ...(leftOut && { remark: "is from an attachment; another diff in the mail was not checked" }),
  };
}

interface Piece {
  body: Body;
  attached: boolean;
}

/** git reads a mail's parts as one text, so a patch goes on until a part starts a commit or repeats the diff. */
function joinParts(mimeParts: MimePart[], { subject }: Envelope): Piece[] {
  // Attached diffs are a series, unless the mail is itself one of a series.
  const isNumbered = subject.label.number !== null && !subject.reply;
  const headOf = (body: Body): string => diffOf(body).split("\n", 2).join();
  const pieces: Piece[] = [];
  let open: (Piece & { head: string }) | undefined;
  for (const mimePart of mimeParts) {
    const { attached, charset } = mimePart;
    const bytes = originalBytes(mimePart);
    const body = splitBody(bytes, charset, subject.reply);
    const startsCommit = body.inBody.has("subject") || signOffsOf(body).length > 0;
    const isOwnFile = attached && !(isNumbered && hasDiff(body));
    if (open?.attached === attached && !startsCommit && !isOwnFile && headOf(body) !== open.head) {
      open.body.patch += bytes.endsWith("\n") ? bytes : `${bytes}\n`;
      continue;
    }
    pieces.push({ body, attached });
    if (hasDiff(body)) open = { body, attached, head: headOf(body) };
  }
  return pieces;
}

export function readPatches(
  mimeParts: MimePart[],
  envelope: Envelope,
): { items: SeriesItem[]; hasExampleDiff: boolean } {
  const { sources, damage } = findPartsWithDiffs(mimeParts);
  const pieces = joinParts(sources, envelope);
  const bodies = pieces.map(({ body }) => body);
  const diffs = bodies.filter(hasDiff);
  if (diffs.length === 0) return { items: readEmpty(bodies[0], envelope), hasExampleDiff: false };
  const introduction = bodies[0] && !hasDiff(bodies[0]) ? bodies[0] : undefined;
  const attached = diffs.filter((body) => pieces[bodies.indexOf(body)]?.attached);
  const pasted = diffs.filter((body) => !attached.includes(body));
  const { chosen, remark } = chooseAmong(pasted, attached, envelope);
  const submitted = chosen
    .map((body) => withIntroduction(body, introduction))
    .filter((body) => isSubmitted(body, envelope));
  const items = submitted.map((body) => toItem(body, envelope));
  if (damage !== null) for (const item of items) item.damage = damage;
  if (remark && items[0]) items[0].remark ??= remark;
  return {
    items: items.length > 1 ? numberAttached(items, submitted) : items,
    hasExampleDiff: items.length === 0,
  };
}
