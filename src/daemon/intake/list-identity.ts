import type { Settings } from "../../config/settings.js";
import { parsePeople } from "../../mail/parse/addresses.js";
import type { Mail } from "../../mail/types.js";
import { domainOf } from "../outbox/outgoing-mail.js";

/** `list.id`, else the usual one for `list.address`. */
export function listIdOf({ config }: Settings): string | undefined {
  return (config.list.id ?? config.list.address?.replace("@", "."))?.replace(/^<|>$/g, "").toLowerCase();
}

export function hasListId(mail: Mail, settings: Settings): boolean {
  return mail
    .header("list-id")
    .some((value) => (/<([^<>]*)>$/.exec(value)?.[1] ?? value).toLowerCase() === listIdOf(settings));
}

/** Whether To or Cc names the list. `header` gives a header's values: all, or those that are signed. */
export function isAddressedToList(header: (name: string) => string[], settings: Settings): boolean {
  const wanted = settings.config.list.address?.toLowerCase();
  return [...header("to"), ...header("cc")]
    .flatMap(parsePeople)
    .map(({ address }) => address.toLowerCase())
    .some((address) => (wanted ? address === wanted : address.replace("@", ".") === listIdOf(settings)));
}

/** The domains whose signature or seal is the list's. */
export function listDomainsOf({ config: { list }, profile }: Settings): string[] {
  const usual = [...(list.address ? [domainOf(list.address)] : []), ...profile.listDomains];
  return (list.domains ?? usual).map((name) => name.toLowerCase());
}
