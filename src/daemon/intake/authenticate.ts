import type { Settings } from "../../config/settings.js";
import type { Mail } from "../../mail/types.js";
import { domainOf, isPlainAddress } from "../outbox/outgoing-mail.js";
import { DAY } from "../store/jobs.js";
import { vouchedDomains } from "./auth-results.js";
import type { ResolveTxt } from "./dns-resolver.js";
import { hasListId, isAddressedToList, listDomainsOf } from "./list-identity.js";
import { verifyListSeal } from "./list-seal.js";
import { isLookupFailure, type Signature, signatureOf, verifyWithMailauth } from "./signatures.js";

const MUST_BE_SIGNED = ["from", "subject", "date"];
/** A signature covers the last of two such headers, and the bot reads the first. */
const SINGLE = ["subject", "date", "message-id", "in-reply-to", "content-type", "content-transfer-encoding"];
/** How long a mail may have been under way, from its sender and from the list. */
const TRANSIT = 7 * DAY;
const LIST_TRANSIT = DAY;

export interface ArrivedMail {
  raw: Buffer;
  mail: Mail;
  arrivedAt: number;
  fromArchive: boolean;
}

export interface AuthenticationContext {
  settings: Settings;
  resolve: ResolveTxt;
  /** When the bot's time began. What was signed long before cannot be told from a replay. */
  since: number;
}

export interface Authentication {
  /** `sender`: the From address is real. `list`: the mail may be let in, but anyone could have written it. */
  level: "sender" | "list" | "replayed" | "none";
  /** It has the list's List-Id, or a To or Cc that can be believed names the list. */
  forList: boolean;
  /** A key could not be looked up, so a later try may prove more. */
  retryable: boolean;
}

function covers(signature: Signature, names: string[]): boolean {
  return names.every((name) => signature.signed(name).length > 0);
}

async function dkimSignatures(
  { raw, mail }: ArrivedMail,
  { settings, resolve }: AuthenticationContext,
): Promise<{ signatures: Signature[]; retryable: boolean }> {
  const { auth, authServer = "" } = settings.config.list;
  if (auth === "header") {
    const signatures = vouchedDomains(mail.header("authentication-results"), authServer).map((domain) => {
      const aligned = `.${domainOf(mail.owner)}`.endsWith(`.${domain}`);
      return {
        domain,
        aligned,
        signed: (name: string) => mail.header(name).slice(-1),
        signedAt: null,
        expiresAt: null,
      };
    });
    return { signatures, retryable: false };
  }
  const isSigned = mail.header("dkim-signature").length > 0;
  const results = (isSigned && (await verifyWithMailauth(raw, mail, resolve))?.results) || [];
  const listDomains = listDomainsOf(settings);
  return {
    signatures: results.flatMap((result) => signatureOf(result) ?? []),
    retryable: results
      .filter(isLookupFailure)
      .some(
        ({ status, signingDomain }) => status.aligned || listDomains.includes(signingDomain.toLowerCase()),
      ),
  };
}

export async function authenticate(
  arrived: ArrivedMail,
  context: AuthenticationContext,
): Promise<Authentication> {
  const { mail, arrivedAt, fromArchive } = arrived;
  const { settings, resolve, since } = context;
  const [hasId, namesList] = [hasListId(mail, settings), isAddressedToList(mail.header, settings)];
  if (settings.config.list.auth === "none")
    return { level: "sender", forList: hasId || namesList, retryable: false };

  const dkim = await dkimSignatures(arrived, context);
  const listDomains = listDomainsOf(settings);
  const relevant = dkim.signatures.filter(({ aligned, domain }) => aligned || listDomains.includes(domain));
  const current = relevant.filter(({ signedAt }) => (signedAt ?? since) >= since - TRANSIT);
  const unambiguous = SINGLE.every((name) => mail.header(name).length <= 1);
  const canBeProven =
    unambiguous && isPlainAddress(mail.owner) && (mail.date?.getTime() ?? 0) >= since - TRANSIT;
  // A list signs whatever it is sent, so its signature proves no sender, not even one in its own domain.
  const proofs = current
    .filter((signature) => !listDomains.includes(signature.domain) && covers(signature, MUST_BE_SIGNED))
    .filter(({ expiresAt }) => canBeProven && (expiresAt ?? arrivedAt) >= arrivedAt);
  const archived = fromArchive && (hasId || namesList);
  if (proofs.length > 0) {
    const forList = hasId || archived || proofs.some(({ signed }) => isAddressedToList(signed, settings));
    return { level: "sender", forList, retryable: false };
  }
  if (archived || current.length > 0)
    return { level: "list", forList: hasId || archived, retryable: dkim.retryable };

  // One server seals for many lists, before it adds the List-Id. Only the sealed To and Cc tell which was meant.
  const { seal, retryable } = await verifyListSeal(arrived, listDomains, resolve);
  const sealed =
    seal &&
    unambiguous &&
    covers(seal, [...MUST_BE_SIGNED, "message-id"]) &&
    isAddressedToList(seal.signed, settings);
  const isFresh = sealed && (seal.signedAt ?? mail.date?.getTime() ?? 0) >= since - LIST_TRANSIT;
  return {
    level: isFresh ? "list" : sealed || relevant.length > 0 ? "replayed" : "none",
    // A mail that went to two of the server's lists may come only as the other's copy.
    forList: hasId || Boolean(sealed),
    retryable: dkim.retryable || (retryable && !sealed),
  };
}
