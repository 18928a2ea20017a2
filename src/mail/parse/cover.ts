import type { SeriesItem } from "../types.js";
import { readDeclarations, unindentNotes } from "./base-and-prerequisites.js";
import { detach } from "./bytes.js";
import type { Envelope } from "./is-submitted.js";

export const NO_BYTES = Buffer.alloc(0);
/** "A U Thor (2):", and the titles below it. */
const SHORTLOG = /^\S.{0,200} \(\d{1,4}\):\n(?: +\S.*\n){1,2000}/gm;

export function readCover(text: string, { subject, sender }: Envelope): SeriesItem {
  const { label, title } = subject;
  const declared = readDeclarations(unindentNotes(text));
  const shortlog = detach((text.match(SHORTLOG) ?? []).join("").replace(/\s+/g, " "));
  const noDiff = { paths: [], blobs: "", raw: NO_BYTES, damage: null };
  return { kind: "cover", label, title, author: sender, ...noDiff, declared, shortlog };
}
