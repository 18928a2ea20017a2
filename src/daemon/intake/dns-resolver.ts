import { Resolver } from "node:dns/promises";
import { errorCode, InputError } from "../../util/errors.js";

const LIFETIME = 10 * 60 * 1000;
const AFTER_FAILURE = 30 * 1000;
const MAX_NAMES = 1000;

export type ResolveTxt = (name: string) => Promise<string[][]>;

/** A series is many mails with one key, so each answer is kept for a while. */
export function createResolver(nameservers: string[] | undefined): ResolveTxt {
  const resolver = new Resolver({ timeout: 2500, tries: 2 });
  try {
    if (nameservers) resolver.setServers(nameservers);
  } catch {
    throw new InputError("list.nameservers must be IP addresses, each with a port or none");
  }
  const cache = new Map<string, { answer: Promise<string[][]>; until: number }>();
  return (name) => {
    const cached = cache.get(name);
    if (cached && cached.until > Date.now()) return cached.answer;
    if (cache.size >= MAX_NAMES) cache.clear();
    const entry = { answer: resolver.resolveTxt(name), until: Date.now() + LIFETIME };
    entry.answer.catch((error: unknown) => {
      if (!["ENOTFOUND", "ENODATA"].includes(errorCode(error) ?? ""))
        entry.until = Date.now() + AFTER_FAILURE;
    });
    cache.set(name, entry);
    return entry.answer;
  };
}
