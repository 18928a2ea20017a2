import type { PackedBlobs } from "./parse/blobs.js";

export interface Person {
  name: string;
  address: string;
}

/** One mail of a series. Message-IDs have no angle brackets. */
export interface Part {
  messageId: string | null;
  /** The decoded Subject header, prefix and all. */
  subject: string;
  /** The subject without its prefixes. */
  title: string;
  /** The thread above this mail, oldest first. */
  references: string[];
  date: Date | null;
  /** The From header. */
  sender: Person;
}

export interface Patch extends Part {
  number: number;
  /** The in-body From line if there is one, else the sender. */
  author: Person;
  /** The paths that the diff names, old and new. */
  paths: string[];
  blobs: PackedBlobs;
  /** One mail, with no mbox framing, from which `git am --keep-cr --scissors` makes the author's commit. */
  raw: Buffer;
  /** What a mail client seems to have done to the diff, as a clause; null when it looks whole. */
  damage: string | null;
  /** It has its number in the series, and no diff. */
  empty?: boolean;
  /** What the report should say of how it was read, as the rest of a sentence about the patch. */
  remark?: string;
}

export interface Series {
  title: string;
  version: number;
  rfc: boolean;
  tags?: Label["tags"];
  /** Who to greet and answer: the person, never a relay's mailbox. */
  author: Person;
  cover: Part | null;
  /** In order. */
  patches: Patch[];
  /** How many patches the subjects announce. */
  total: number;
  complete: boolean;
  /**
   * The numbers of the patches that come from the version before, because only the others were sent again.
   * The first mail of a whole new version can look like that until the rest arrives.
   */
  carried?: number[];
  /** Its numbers go on from another series', as in "3/2", so it must not be checked without that one. */
  onTop?: boolean;
  /** The Message-ID of the nearest patch or cover above it in its thread, whoever sent that. */
  answers?: string | null;
  /** It is what `git format-patch` wrote, so its dates are those of the commits. */
  unsent?: boolean;
  baseCommit: string | null;
  /** Branches, tags and commits from `Based-on:` and `Depends-on:` lines. */
  basedOn?: string[];
  /** The name that b4 gives to all versions of a series. */
  changeId?: string | null;
  prerequisitePatchIds: string[];
  /** Each is a `changeId`, perhaps with ":v2" after it. */
  prerequisiteChangeIds?: string[];
  /** Message-IDs from `Based-on:` and `Depends-on:` lines. */
  dependsOn: string[];
  /** What a `Pull-Request:` line claims. Anyone can write one. */
  pullRequestUrl: string | null;
}

/** What the brackets of a subject say. Null stands for "not said". */
export interface Label {
  version: number | null;
  number: number | null;
  total: number | null;
  rfc: boolean;
  /** Its other words, such as a branch's name: in lower case, sorted, with a space between. */
  tags: string;
}

/** What a cover or a patch declares about the whole series. */
export type Declarations = Pick<
  Series,
  | "baseCommit"
  | "basedOn"
  | "changeId"
  | "prerequisitePatchIds"
  | "prerequisiteChangeIds"
  | "dependsOn"
  | "pullRequestUrl"
>;

/** A cover letter or a patch, before it has a place in a series. */
export interface SeriesItem
  extends Pick<Patch, "title" | "author" | "paths" | "blobs" | "raw" | "damage" | "empty" | "remark"> {
  kind: "cover" | "patch";
  label: Label;
  declared: Declarations | null;
  /** A cover's list of authors and titles, on one line. */
  shortlog?: string;
  /** Its notes say that the other patches of the version before were squashed or dropped. */
  replacesAll?: boolean;
}

/** All that assembly needs of a mail. */
export interface MailFacts extends Part {
  role: "cover" | "patch" | "other";
  /** Only mails with the same owner can form a series. It is the sender's address, in lower case. */
  owner: string;
  /** The person behind a relay's mailbox, when the mail names one; else the sender. */
  person: Person;
  /** The subject is that of a reply or a forward. */
  reply: boolean;
  /** It has a diff that is only an illustration. */
  hasExampleDiff: boolean;
  /** More than one when patches are attached. */
  items: SeriesItem[];
  /** What a mail without items declares, in case it turns out to be a cover. */
  declared?: Declarations;
  /** The Message-ID that the sender's server replaced, and that the sender's next mails may name. */
  originalId?: string;
  /** `git format-patch` wrote it, and it was not sent. */
  unsent?: boolean;
  /** Tells apart mails that have the same Message-ID, or none. */
  digest: string;
  /** For a file that was never sent, whose date is its commit's: its place among the given files. */
  position: number | null;
}

export interface Mail extends MailFacts {
  /** Every value of a header, unfolded, with encoded words left as they are. */
  header(name: string): string[];
  /** The decoded plain text, without attachments. Not for applying: see `Patch.raw`. */
  text: string;
}

/** A mailed series as something to check. */
export interface MailSubmission {
  kind: "mail";
  series: Series;
  /** The series that it names or builds on, and others that may hold its prerequisite patch ids. */
  prerequisites: Series[];
  /** Why the archive could not be searched for prerequisites. If one is missing, the check is worth another try. */
  archiveOutage?: string;
  /** The user's own files, or the `git diff` that they piped in. Either may start from their own commits. */
  local?: "files" | "piped diff";
  remarks: string[];
  /** Remarks that name a flag, and so are for a terminal alone. */
  hints?: string[];
}
