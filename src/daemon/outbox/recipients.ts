import type { Settings } from "../../config/settings.js";
import { isRelay } from "../../mail/parse/addresses.js";
import { ownParts } from "../../mail/series/summary.js";
import type { Person, Series } from "../../mail/types.js";
import type { Store } from "../store/store.js";
import { isPlainAddress } from "./outgoing-mail.js";

/** The last `#bot stop` or `#bot resume` of an address, and the date of the mail that said it. */
export interface OptOut {
  stopped: boolean;
  date: number;
}

export const OPT_OUTS = "wishes";

export function sameAddress(a: string, b: string): boolean {
  return a.toLowerCase() === b.toLowerCase();
}

export function senderOf(series: Series): Person {
  return ownParts(series)[0]?.sender ?? series.author;
}

/**
 * Who gets the reply beside the list. Anyone can write an in-body From line or "via GitGitGadget", so it is
 * the sender. Only a relay that is proven to have sent the mail is believed about its author.
 */
export function recipientOf(series: Series, proven: boolean): Person | null {
  const sender = senderOf(series);
  const relayed = isRelay(sender);
  const person = relayed ? series.author : sender;
  if (relayed && (!proven || isRelay(person))) return null;
  return isPlainAddress(person.address) ? person : null;
}

export function hasStopped(settings: Settings, store: Store, person: Person | null): boolean {
  if (person === null) return false;
  if (settings.config.reply.exclude.some((address) => sameAddress(address, person.address))) return true;
  return store.state(OPT_OUTS).get<OptOut>(person.address.toLowerCase())?.stopped ?? false;
}
