import type { ARCData } from "mailauth";
import type { Mail } from "../../mail/types.js";
import { errorCode } from "../../util/errors.js";
import type { ResolveTxt } from "./dns-resolver.js";
import { type MailauthResult, type Signature, signatureOf, verifyWithMailauth } from "./signatures.js";

const ARC_HEADER = /^arc-(?:seal|message-signature|authentication-results)\s*:/i;
/** Each server on the way adds one set of ARC headers, and each costs a look-up. */
const MAX_INSTANCE = 8;

function tag(value: string, name: string): string {
  return new RegExp(`(?:^|;)\\s*${name}\\s*=([^;]*)`).exec(value)?.[1]?.trim().toLowerCase() ?? "";
}

function emptySet(instance: number): string {
  const tags = `i=${instance}; a=rsa-sha256`;
  const seal = `ARC-Seal: ${tags}; cv=${instance === 1 ? "none" : "pass"}\n`;
  return `${seal}ARC-Message-Signature: ${tags}\nARC-Authentication-Results: i=${instance}; none\n`;
}

/**
 * mailauth verifies only the last set of a sound chain, so this makes the list's set just that. Later sets go,
 * such as the one that Gmail adds. A chain that was broken when it reached the list, as Microsoft's often are,
 * is replaced by an empty one.
 */
function withChainUpTo(raw: Buffer, instance: number, broken: boolean): Buffer {
  const text = raw.toString("latin1");
  const end = Math.max(0, text.search(/\n\r?\n/) + 1);
  const fields = text
    .slice(0, end)
    .split(/(?<=\n)(?![ \t])/)
    .flatMap((field) => {
      if (!ARC_HEADER.test(field)) return [field];
      const own = Number(tag(field.slice(field.indexOf(":") + 1), "i"));
      if (!broken) return own <= instance ? [field] : [];
      return own === instance ? [field.replace(/^(arc-seal.*\bcv\s*=\s*)fail/is, "$1pass")] : [];
    });
  const filler = Array.from({ length: broken ? instance - 1 : 0 }, (_, index) => emptySet(index + 1));
  return Buffer.from([...filler, ...fields, text.slice(end)].join(""), "latin1");
}

/** The list's ARC signature (RFC 8617), if it holds. `retryable`: a key could not be looked up. */
export async function verifyListSeal(
  { raw, mail }: { raw: Buffer; mail: Mail },
  domains: readonly string[],
  resolve: ResolveTxt,
): Promise<{ seal: Signature | null; retryable: boolean }> {
  const header = mail.header("arc-seal").find((value) => domains.includes(tag(value, "d"))) ?? "";
  const instance = Number(tag(header, "i"));
  if (!(instance >= 1 && instance <= MAX_INSTANCE)) return { seal: null, retryable: false };
  const broken = instance > 1 && tag(header, "cv") === "fail";
  let retryable = false;
  const resolver: ResolveTxt = (name) =>
    resolve(name).catch((error: unknown) => {
      retryable ||= !["ENOTFOUND", "ENODATA"].includes(errorCode(error) ?? "");
      throw error;
    });
  const verified = await verifyWithMailauth(withChainUpTo(raw, instance, broken), mail, resolver);
  const arc = verified?.arc as (ARCData & { lastEntry?: { messageSignature?: MailauthResult } }) | undefined;
  const result = arc?.lastEntry?.messageSignature;
  const seal = result && signatureOf(result);
  if (!arc || !seal || !domains.includes(seal.domain)) return { seal: null, retryable };
  const { verifyASChain } = await import("mailauth/lib/arc/index.js");
  // The seal of a broken chain vouches for nothing. The signature beside it still shows that the list had the mail.
  const holds = broken || (await verifyASChain(arc, { resolver }).catch(() => false));
  return holds ? { seal, retryable: false } : { seal: null, retryable };
}
