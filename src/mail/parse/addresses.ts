import { type AddressObject, parseAddressHeader } from "mailparser";
import { LIMITS } from "../limits.js";
import type { Person } from "../types.js";
import { detach } from "./bytes.js";

/** Services that mail patches for others. Known by address: anyone can put "via" in a name. */
const RELAYS = /^(?:gitgitgadget@gmail\.com|devnull\+[^@]+@kernel\.org)$/i;

export const NOBODY: Person = { name: "", address: "" };

export function oneLine(text: string, limit = 2000): string {
  return detach(
    text
      .slice(0, limit)
      .replace(/[\s\0]+/g, " ")
      .trim(),
  );
}

export function peopleIn(header: AddressObject | undefined): Person[] {
  return (header?.value ?? [])
    .flatMap((entry) => entry.group ?? [entry])
    .map(({ name, address }) => ({ name: oneLine(name ?? "", 500), address: oneLine(address ?? "", 500) }));
}

export function parsePeople(header: string): Person[] {
  return peopleIn(parseAddressHeader(header.slice(0, LIMITS.decodedHeaderBytes)));
}

export function isRelay(person: Person): boolean {
  return RELAYS.test(person.address);
}

/** b4's relay writes its user's address into its own, with a dot for the @. */
export function b4UserOf({ address }: Person): string | undefined {
  return /^devnull\+([^@]+)@kernel\.org$/i.exec(address)?.[1]?.toLowerCase();
}

/** Who had the relay send the mail: of those that the mail names, the one whose address or name is in its From. */
export function behindRelay(sender: Person, named: Person[]): Person | undefined {
  const name = sender.name.replace(/ via .*$/, "");
  const people = named.filter((person) => person.address !== "" && !isRelay(person));
  const user = people.find(({ address }) => address.toLowerCase().replace("@", ".") === b4UserOf(sender));
  return user ? { ...user, name: user.name || name } : people.find((person) => person.name === name);
}
