import { createHash } from "node:crypto";
import { parseMail } from "../../mail/parse/parse-mail.js";
import type { Mail } from "../../mail/types.js";
import { messageOf } from "../../util/errors.js";
import { botOf } from "../outbox/compose-reply.js";
import type { Service } from "../service.js";
import { ARCHIVE_SOURCE } from "../sources/source.js";
import { DAY } from "../store/jobs.js";
import type { Sorting, StoredMail } from "../store/mails.js";
import type { UncheckedCause } from "../store/unchecked.js";
import { type AuthenticationContext, authenticate } from "./authenticate.js";
import { whyAutomatic } from "./automatic-mail.js";
import { answersOwnSeries, type Command, commandIn } from "./bot-commands.js";
import type { ResolveTxt } from "./dns-resolver.js";
import { hasListId, isAddressedToList, listIdOf } from "./list-identity.js";

const MAX_DNS_WAIT = DAY / 4;
/** A mail that was being read at this many crashes is taken to be their cause. */
const MAX_CRASHES = 5;
const PROVEN = "mail/";
const UNPROVEN = "unproven/";
const PATCH_SUBJECT = /^\s*\[[^\]]*\bPATCH/i;

export type ClassifiedMail =
  | { kind: "classified"; sorting: Sorting; mail?: Mail; command?: Command }
  | { kind: "postponed"; reason: string };

/** A forger shares nothing with the real owner of an address: no quota, no series, no Message-ID. */
export function isProven(account: string): boolean {
  return !account.startsWith(UNPROVEN);
}

export function provenAccount(address: string): string {
  return PROVEN + address.toLowerCase();
}

/** The address of an account that mail has. */
export function addressOf(account: string): string {
  return account.slice(account.indexOf("/") + 1);
}

/** What survives in a replay of a signed mail, whose unsigned headers and white space anyone can change. */
function replayDigest({ owner, subject, date, text }: Mail): string {
  const signed = `${owner}\n${date?.getTime()}\n${subject}\n${text}`.replace(/[ \t\r\n]+/g, "");
  return createHash("sha256").update(signed).digest("base64url").slice(0, 22);
}

/** Decides what a mail is. It writes nothing. */
export class MailClassifier {
  private readonly ownAddress: string;
  private readonly context: AuthenticationContext;

  constructor(
    private readonly service: Service,
    resolve: ResolveTxt,
  ) {
    const { settings, store } = service;
    this.ownAddress = botOf(settings).address;
    const floors = store.state("floors");
    const since = Math.min(store.now(), ...floors.keys().flatMap((key) => floors.get<number>(key) ?? []));
    this.context = { settings, resolve, since };
  }

  async classify(stored: StoredMail): Promise<ClassifiedMail> {
    const raw = this.service.store.mails.raw(stored.id) ?? Buffer.alloc(0);
    try {
      if (stored.crashes >= MAX_CRASHES) throw new Error("the daemon died each time that it read it");
      return await this.classifyParsed(stored, raw, await parseMail(raw));
    } catch (error) {
      return { kind: "classified", sorting: { state: "unreadable", reason: messageOf(error) } };
    }
  }

  private async classifyParsed(stored: StoredMail, raw: Buffer, mail: Mail): Promise<ClassifiedMail> {
    const { settings, store } = this.service;
    const { messageId, subject } = mail;
    const as = (sorting: Sorting): ClassifiedMail & { kind: "classified" } => {
      return { kind: "classified", mail, sorting: { messageId, subject, ...sorting } };
    };
    const isPatchMail = mail.role !== "other" || PATCH_SUBJECT.test(subject);
    const ignored = (cause: UncheckedCause, reason: string): ClassifiedMail =>
      as({ state: "ignored", reason, cause: isPatchMail ? cause : undefined });
    const notFromList = (): ClassifiedMail =>
      ignored("not-from-list", `it lacks the List-Id ${listIdOf(settings)}`);

    const automatic = whyAutomatic(mail, this.ownAddress);
    if (automatic) return ignored("automatic", automatic);
    if (messageId === null) return ignored("malformed", "it has no Message-ID");
    if (!mail.owner) return ignored("malformed", "it has no sender");
    const command = commandIn(mail);
    // A command may be sent to the bot alone.
    if (!command && !hasListId(mail, settings) && !isAddressedToList(mail.header, settings))
      return notFromList();
    // A review is kept only to tie a thread together, so who wrote it does not matter.
    if (!command && mail.role === "other" && mail.reply) return as({ state: "discussion" });

    const arrived = { raw, mail, arrivedAt: stored.arrivedAt, fromArchive: stored.source === ARCHIVE_SOURCE };
    const { level, forList, retryable } = await authenticate(arrived, this.context);
    if (retryable && store.now() - stored.receivedAt < MAX_DNS_WAIT) {
      return { kind: "postponed", reason: "a DKIM key cannot be looked up" };
    }
    if (!command && !forList) return notFromList();
    if (level === "replayed") return ignored("replayed", "it was signed or sealed before the bot's time");
    // An author whose domain signs nothing must be able to say stop in private.
    if (level === "none" && !(command === "stop" && answersOwnSeries(store, mail))) {
      return ignored(
        "unauthenticated",
        "it has no valid DKIM signature or ARC seal of the sender or the list",
      );
    }
    const proven = level === "sender";
    const admitted = {
      account: proven ? provenAccount(mail.owner) : UNPROVEN + mail.owner,
      signature: proven && settings.config.list.auth !== "none" ? replayDigest(mail) : null,
    };
    if (command) return { ...as({ state: "command", ...admitted }), command };
    if (mail.role === "other")
      return as({ state: "discussion", cause: isPatchMail ? "no-diff" : undefined, ...admitted });
    return as({
      state: "waiting",
      ...admitted,
      family: `${mail.items[0]?.label.total ?? 1} ${admitted.account}`,
    });
  }
}
