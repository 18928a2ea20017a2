import type { DKIMResult, DKIMVerifyResult } from "mailauth";
import type { Mail } from "../../mail/types.js";
import type { ResolveTxt } from "./dns-resolver.js";

/** Each can cost a DNS time-out. */
const MAX_SIGNATURES = 8;

/** A DKIM signature or an ARC seal that holds. Times are milliseconds, by the signer's clock. */
export interface Signature {
  domain: string;
  /** The domain is the sender's. */
  aligned: boolean;
  /** The values of a header, as far as they are signed. */
  signed(name: string): string[];
  signedAt: number | null;
  expiresAt: number | null;
}

export type MailauthResult = DKIMResult & {
  algo?: string;
  signingHeaders?: { headers: string[] };
  signTime?: string | null;
  expiresAfter?: string | null;
};

let { log } = console;
let verifying = 0;

/** mailauth has a stray `console.log` for a signature whose `l=` is too long. Standard output is the daemon's log. */
async function quietly<Result>(verify: () => Promise<Result>): Promise<Result> {
  if (verifying++ === 0) [log, console.log] = [console.log, () => {}];
  try {
    return await verify();
  } finally {
    if (--verifying === 0) console.log = log;
  }
}

/** Null when there is nothing that can be relied on. Expiry is left to the caller, who knows when the mail came. */
export async function verifyWithMailauth(
  raw: Buffer,
  mail: Mail,
  resolver: ResolveTxt,
): Promise<DKIMVerifyResult | null> {
  if (mail.header("dkim-signature").length > MAX_SIGNATURES) return null;
  const { dkimVerify } = await import("mailauth/lib/dkim/verify.js");
  const verified = await quietly(() =>
    dkimVerify(raw, { resolver, curTime: new Date(1) } as { resolver: ResolveTxt }),
  );
  // Two parsers must not each see another sender.
  const [from, ...more] = verified.headerFrom;
  return from?.toLowerCase() === mail.owner && more.length === 0 ? verified : null;
}

export function signatureOf(result: MailauthResult): Signature | null {
  const { status, algo = "", signingDomain, signingHeaders, signTime, expiresAfter } = result;
  // With `l=`, anyone can add a patch below what was signed. SHA-1 can be forged (RFC 8301).
  if (status.result !== "pass" || status.underSized || algo.endsWith("sha1")) return null;
  return {
    domain: signingDomain.toLowerCase(),
    aligned: Boolean(status.aligned),
    signed: (name) =>
      (signingHeaders?.headers ?? [])
        .filter((line) => line.slice(0, line.indexOf(":")).trim().toLowerCase() === name)
        .map((line) => line.slice(line.indexOf(":") + 1).replace(/\r?\n/g, "")),
    signedAt: signTime ? Date.parse(signTime) : null,
    expiresAt: expiresAfter ? Date.parse(expiresAfter) : null,
  };
}

export function isLookupFailure({ status }: MailauthResult): boolean {
  return ["temperror", "temperr"].includes(status.result);
}
