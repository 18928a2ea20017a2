const MB = 2 ** 20;

/** Each is well above what a mailing list lets through. */
export const LIMITS = {
  mailBytes: 32 * MB,
  mailLines: 1_000_000,
  headerBytes: MB,
  /** Of one header, for reading its addresses and encoded words. */
  decodedHeaderBytes: 20_000,
  mimeDepth: 20,
  mimeParts: 1000,
  patches: 500,
  /** Of one answer from the archive, packed or unpacked. */
  threadBytes: 256 * MB,
  /** A gzip file may unpack to `threadBytes`, or to this many times its size. */
  packRatio: 50,
  /** The patches that one command holds in memory. */
  heldBytes: 1024 * MB,
} as const;

export function megabytes(bytes: number): string {
  return `${bytes / MB} MB`;
}

export const MAIL_TOO_BIG = `the mail is larger than the limit of ${megabytes(LIMITS.mailBytes)}`;
