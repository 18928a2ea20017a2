import type { Settings } from "../../config/settings.js";
import { b4UserOf, behindRelay, isRelay } from "../../mail/parse/addresses.js";
import { ownParts } from "../../mail/series/summary.js";
import type { Person, Series } from "../../mail/types.js";
import type { Recipient } from "../store/opt-outs.js";
import type { Store } from "../store/store.js";
import { isPlainAddress } from "./outgoing-mail.js";

export function sameAddress(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

export function senderOf(series: Series): Person {
  return ownParts(series)[0]?.sender ?? series.author;
}

/** Undefined in doubt, as a relay may carry one person's patch for another. */
function userOfRelay(series: Series, relay: Person): Person | undefined {
  // GitGitGadget names its user in the first mail alone, and each patch's author in the others.
  if (b4UserOf(relay) === undefined && !series.cover && series.total > 1) return undefined;
  return behindRelay(relay, [series.author]);
}

/**
 * Who gets the reply beside the list. Anyone can write an in-body From line or "via GitGitGadget", so it is
 * the sender. Only a relay that is proven to have sent the mail is believed about its author.
 */
export function recipientOf(series: Series, proven: boolean): Person | null {
  const sender = senderOf(series);
  const person = isRelay(sender) ? proven && userOfRelay(series, sender) : sender;
  return person && isPlainAddress(person.address) ? person : null;
}

export function hasStopped(settings: Settings, store: Store, person: Recipient | null): boolean {
  if (person === null) return false;
  if (settings.config.reply.exclude.some((address) => sameAddress(address, person.address))) return true;
  return store.optOuts.covers(person);
}

/** Whom the configuration opts out, named as in `OptOutTable`, each with the key that does. */
export function excludedBy({ config }: Settings): { address: string; by: string }[] {
  return [
    ...config.reply.exclude.map((address) => ({ address, by: "reply.exclude" })),
    ...config.github.exclude.map((login) => ({ address: `github/${login}`, by: "github.exclude" })),
  ];
}
