import libmime from "libmime";
import { LIMITS } from "../limits.js";
import { detach } from "./bytes.js";

const MAX_REFERENCES = 50;

/** Mail libraries fold a long id as encoded words, brackets and all. Within brackets, the same signs are the id's. */
function withoutEncodedWords(header: string): string {
  return header.replace(/<[^<>]*>|=\?[^<>]*/g, (text) =>
    text.startsWith("<") ? text : libmime.decodeWords(text.slice(0, LIMITS.decodedHeaderBytes)),
  );
}

/** The ids in a header, without brackets. A lone word counts as one, as some mailers write none. */
export function idsIn(header: string): string[] {
  const value = withoutEncodedWords(header);
  const bracketed = Array.from(value.matchAll(/<([^<>]{1,998})>/g), ([, id = ""]) => id.replace(/\s/g, ""));
  const ids = bracketed.length > 0 ? bracketed : (/^[^\s<>]{1,998}$/.exec(value.trim()) ?? []);
  return ids.filter((id) => id !== "" && !/\p{Cc}/u.test(id)).map(detach);
}

/** Oldest first, and the parent last. Of a very long thread, the root and the nearest stay. */
export function threadAbove(references: string[], inReplyTo: string[], own: string | null): string[] {
  const ids = new Set(references.flatMap(idsIn));
  const replied = inReplyTo.flatMap(idsIn);
  // Old mailers also put the parent's address in In-Reply-To.
  const parent = replied.findLast((id) => ids.has(id)) ?? replied[0];
  if (parent !== undefined) {
    ids.delete(parent);
    ids.add(parent);
  }
  if (own !== null) ids.delete(own);
  const all = [...ids];
  return all.length > MAX_REFERENCES ? [...all.slice(0, 1), ...all.slice(1 - MAX_REFERENCES)] : all;
}

/** The part of an id that `git send-email`, `git format-patch`, GitGitGadget and b4 keep for one whole sending. */
const SENDING = /^(\d{14}\.\d+)-\d+-|\.(\d{10})\.git(?:\.|gitgadget@)|-v\d+-\d+-([0-9a-f]{12})@/;

/** Null for an id of any other make. */
export function sendingOf(id: string | null | undefined): string | null {
  return (
    SENDING.exec(id ?? "")
      ?.slice(1)
      .find(Boolean) ?? null
  );
}

function unescapeUrl(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** The Message-ID in the address of an archived mail, and the address of the inbox that has it. */
export function parseArchiveUrl(text: string): { id: string; inbox: string } | null {
  if (!/^https?:\/\//i.test(text) || !URL.canParse(text)) return null;
  const url = new URL(text);
  const segments = url.pathname.split("/");
  const at = segments.findLastIndex((segment) => /.(@|%40)./.test(segment));
  if (at < 0) return null;
  const id = unescapeUrl(segments[at] ?? "").replace(/^<|>$/g, "");
  return { id, inbox: url.origin + segments.slice(0, at).join("/") };
}
