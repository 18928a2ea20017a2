import { Resolver } from "node:dns/promises";
import { LRUCache } from "lru-cache";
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
  const cache = new LRUCache<string, Promise<string[][]>>({ max: MAX_NAMES, ttl: LIFETIME });
  function ask(name: string): Promise<string[][]> {
    const answer = resolver.resolveTxt(name);
    cache.set(name, answer);
    answer.catch((error: unknown) => {
      const isFinal = ["ENOTFOUND", "ENODATA"].includes(errorCode(error) ?? "");
      if (!isFinal) cache.set(name, answer, { ttl: AFTER_FAILURE });
    });
    return answer;
  }
  return (name) => cache.get(name) ?? ask(name);
}
