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
  /** One mail, with no mbox framing, from which `git am --keep-cr --scissors` makes the author's commit. */
  raw: Buffer;
  /** What a mail client seems to have done to the diff, as a clause; null when it looks whole. */
  damage: string | null;
}

export interface Series {
  title: string;
  version: number;
  rfc: boolean;
  /** Who to greet and answer: the person, never a relay's mailbox. */
  author: Person;
  cover: Part | null;
  /** In order. */
  patches: Patch[];
  /** How many patches the subjects announce. */
  total: number;
  complete: boolean;
  baseCommit: string | null;
  prerequisitePatchIds: string[];
  /** Message-IDs from `Based-on:` and `Depends-on:` lines. */
  dependsOn: string[];
  /** What a `Pull-Request:` line claims. Anyone can write one. */
  pullRequestUrl: string | null;
}
