import addressparser from "nodemailer/lib/addressparser";
import MailComposer from "nodemailer/lib/mail-composer";
import type { Person } from "../../mail/types.js";
import { digest } from "../../util/digest.js";

const ID_PREFIX = "patchtap.";
/** The thread's root and the nearest ancestors are what a mail reader needs. */
const MAX_REFERENCES = 20;

/** The stored payload of the "mail" channel. Composing it twice gives the same bytes. */
export interface OutgoingMail {
  format: 1;
  messageId: string;
  date: string;
  from: Person;
  to: Person[];
  cc: Person[];
  subject: string;
  /** The thread, ending with the mail that is answered. */
  references: string[];
  text: string;
  /** Recipients that the server has accepted it for. */
  delivered: string[];
}

/** For a configured `Name <address>`. */
export function parseMailbox(mailbox: string): Person {
  const [first] = addressparser(mailbox, { flatten: true });
  return { name: first?.name ?? "", address: first?.address ?? mailbox };
}

export function domainOf(address: string): string {
  return address.slice(address.lastIndexOf("@") + 1).toLowerCase();
}

/** One mailbox and no more: nothing that could route it elsewhere, add a recipient or end a header. */
export function isPlainAddress(address: string): boolean {
  return (
    address.length <= 254 && /^[\w#$&'*+/=?^`{}~][\w#$&'*+/=?^`{}~.-]*@[a-z\d][a-z\d.-]*$/i.test(address)
  );
}

export function messageIdFor(key: string, from: Person): string {
  return `${ID_PREFIX}${digest(key)}@${domainOf(from.address)}`;
}

/** True of any patchtap's mail, so that two of them on one list do not answer each other. */
export function isOwnMessageId(messageId: string): boolean {
  return new RegExp(`^${ID_PREFIX}[0-9a-f]{32}@`).test(messageId);
}

function oneLine(text: string): string {
  return text.replace(/[\p{Cc}\u2028\u2029]+/gu, " ").trim();
}

function mailbox({ name, address }: Person): Person {
  return { name: oneLine(name).slice(0, 100), address };
}

function thread(references: string[]): string[] {
  const usable = references.filter((id) => /^[!-;=?-~]{1,900}$/.test(id)).map((id) => `<${id}>`);
  return usable.filter((_, index) => index === 0 || index > usable.length - MAX_REFERENCES);
}

export function compose(outgoing: OutgoingMail): Promise<Buffer> {
  const references = thread(outgoing.references);
  const composer = new MailComposer({
    messageId: `<${outgoing.messageId}>`,
    date: new Date(outgoing.date),
    from: mailbox(outgoing.from),
    to: outgoing.to.map(mailbox),
    cc: outgoing.cc.map(mailbox),
    subject: oneLine(outgoing.subject),
    inReplyTo: references.at(-1),
    references,
    headers: {
      "Auto-Submitted": references.length > 0 ? "auto-replied" : "auto-generated",
      "X-Auto-Response-Suppress": "All",
    },
    text: outgoing.text,
    textEncoding: "quoted-printable",
    newline: "windows",
    disableFileAccess: true,
    disableUrlAccess: true,
  });
  return composer.compile().build();
}

/** As a mail reader would show it. */
export function showMail(outgoing: OutgoingMail): string {
  const people = (list: Person[]): string =>
    list.map(({ name, address }) => (name ? `${name} <${address}>` : address)).join(", ");
  const references = thread(outgoing.references);
  const headers = Object.entries({
    From: people([outgoing.from]),
    To: people(outgoing.to),
    Cc: people(outgoing.cc),
    Subject: outgoing.subject,
    "Message-ID": `<${outgoing.messageId}>`,
    "In-Reply-To": references.at(-1),
    References: references.join(" "),
  }).flatMap(([name, value]) => (value ? [`${name}: ${oneLine(value)}`] : []));
  return `${headers.join("\n")}\n\n${outgoing.text}`;
}
