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

/** Who had the relay send the mail: of those that the mail names, the one with the name in its From. */
export function behindRelay(sender: Person, named: Person[]): Person | undefined {
  const name = sender.name.replace(/ via .*$/, "");
  return named.find((person) => person.name === name && person.address !== "" && !isRelay(person));
}
