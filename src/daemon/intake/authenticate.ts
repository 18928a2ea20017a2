import type { DKIMResult } from "mailauth";
import type { Settings } from "../../config/settings.js";
import type { Mail } from "../../mail/types.js";
import { domainOf } from "../outbox/outgoing-mail.js";
import { vouchedDomains } from "./auth-results.js";
import type { ResolveTxt } from "./dns-resolver.js";

/** Each can cost a DNS time-out. */
const MAX_SIGNATURES = 8;
const MUST_BE_SIGNED = ["from", "subject", "date"];
/** A signature covers the last of two such headers, and the bot reads the first. */
const SINGLE = ["subject", "date", "message-id", "in-reply-to", "content-type", "content-transfer-encoding"];

export interface Authentication {
  /** `sender`: the From address is real. `list`: the mail may be let in, but anyone could have written it. */
  level: "sender" | "list" | "none";
  /** A key could not be looked up, so a later try may prove more. */
  retryable: boolean;
}

interface Signer {
  domain: string;
  aligned: boolean;
  coversEnough: boolean;
}

type Result = DKIMResult & { algo?: string; signingHeaders?: { keys: string } };

function isWithin(address: string, domain: string): boolean {
  return `.${domainOf(address)}`.endsWith(`.${domain}`);
}

async function verify(raw: Buffer, mail: Mail, resolve: ResolveTxt): Promise<Result[]> {
  const { length } = mail.header("dkim-signature");
  if (length === 0 || length > MAX_SIGNATURES) return [];
  const { dkimVerify } = await import("mailauth/lib/dkim/verify.js");
  const { results, headerFrom } = await dkimVerify(raw, { resolver: resolve });
  // Two parsers must not each see another sender.
  return headerFrom.length === 1 && headerFrom[0]?.toLowerCase() === mail.owner ? results : [];
}

function signersOf(results: Result[]): Signer[] {
  // With `l=`, anyone can add a patch below what was signed. SHA-1 can be forged (RFC 8301).
  const valid = results.filter(
    ({ status, algo = "" }) => status.result === "pass" && !status.underSized && !algo.endsWith("sha1"),
  );
  return valid.map(({ signingDomain, status, signingHeaders }) => {
    const signed = signingHeaders?.keys.toLowerCase().split(/\s*:\s*/) ?? [];
    const coversEnough = MUST_BE_SIGNED.every((name) => signed.includes(name));
    return { domain: signingDomain.toLowerCase(), aligned: Boolean(status.aligned), coversEnough };
  });
}

export async function authenticate(
  { raw, mail }: { raw: Buffer; mail: Mail },
  { list }: Settings["config"],
  resolve: ResolveTxt,
): Promise<Authentication> {
  if (list.auth === "none") return { level: "sender", retryable: false };
  const results = list.auth === "dkim" ? await verify(raw, mail, resolve) : [];
  const signers =
    list.auth === "dkim"
      ? signersOf(results)
      : vouchedDomains(mail.header("authentication-results"), list.authServer ?? "").map((domain) => {
          return { domain, aligned: isWithin(mail.owner, domain), coversEnough: true };
        });
  const listDomains = (list.domains ?? [domainOf(list.address ?? "")]).map((name) => name.toLowerCase());
  const isLists = ({ domain }: Signer): boolean => listDomains.includes(domain);
  // A list signs whatever it is sent, so its signature proves no sender, not even one in its own domain.
  const proven = signers.some((signer) => signer.aligned && signer.coversEnough && !isLists(signer));
  if (proven && SINGLE.every((name) => mail.header(name).length <= 1)) {
    return { level: "sender", retryable: false };
  }
  return {
    level: signers.some((signer) => signer.aligned || isLists(signer)) ? "list" : "none",
    retryable: results.some(
      ({ status, signingDomain }) =>
        ["temperror", "temperr"].includes(status.result) &&
        (status.aligned || listDomains.includes(signingDomain.toLowerCase())),
    ),
  };
}
