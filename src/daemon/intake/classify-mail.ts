import { createHash } from "node:crypto";
import { parseMail } from "../../mail/parse/parse-mail.js";
import type { Mail } from "../../mail/types.js";
import { messageOf } from "../../util/errors.js";
import { botOf } from "../outbox/compose-reply.js";
import { isPlainAddress } from "../outbox/outgoing-mail.js";
import type { Service } from "../service.js";
import { DAY } from "../store/jobs.js";
import type { Sorting, StoredMail } from "../store/mails.js";
import { authenticate } from "./authenticate.js";
import { hasListId, listIdOf, whyAutomatic } from "./automatic-mail.js";
import { type Command, commandIn } from "./bot-commands.js";
import type { ResolveTxt } from "./dns-resolver.js";

const MAX_DNS_WAIT = DAY / 4;
/** How long a mail may have been under way. */
const TRANSIT = 7 * DAY;
/** A mail that was being read at this many crashes is taken to be their cause. */
const MAX_CRASHES = 5;
const UNPROVEN = "unproven/";

export type ClassifiedMail =
  | { kind: "classified"; sorting: Sorting; mail?: Mail; command?: Command }
  | { kind: "postponed"; reason: string };

/** A forger shares nothing with the real owner of an address: no quota, no series, no Message-ID. */
export function isProven(account: string): boolean {
  return !account.startsWith(UNPROVEN);
}

/** What survives in a replay of a signed mail, whose unsigned headers and white space anyone can change. */
function replayDigest({ owner, subject, date, text }: Mail): string {
  const signed = `${owner}\n${date?.getTime()}\n${subject}\n${text}`.replace(/[ \t\r\n]+/g, "");
  return createHash("sha256").update(signed).digest("base64url").slice(0, 22);
}

/** Decides what a mail is. It writes nothing. */
export class MailClassifier {
  private readonly ownAddress: string;
  private readonly listId: string | undefined;
  /** A signed mail from before the bot's time cannot be told from a replay of it. */
  private readonly staleBefore: number;

  constructor(
    private readonly service: Service,
    private readonly resolve: ResolveTxt,
  ) {
    const { settings, store } = service;
    this.ownAddress = botOf(settings).address;
    this.listId = listIdOf(settings);
    const floors = store.state("floors");
    this.staleBefore =
      Math.min(store.now(), ...floors.keys().flatMap((key) => floors.get<number>(key) ?? [])) - TRANSIT;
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
    const ignored = (reason: string): ClassifiedMail => as({ state: "ignored", reason });

    const automatic = whyAutomatic(mail, this.ownAddress);
    if (automatic) return ignored(automatic);
    if (messageId === null) return ignored("it has no Message-ID");
    if (!mail.owner) return ignored("it has no sender");
    const command = commandIn(mail);
    // A command may be sent to the bot alone.
    if (!command && !hasListId(mail, this.listId)) return ignored(`it lacks the List-Id ${this.listId}`);
    // A review is kept only to tie a thread together, so who wrote it does not matter.
    if (!command && mail.role === "other" && mail.reply) return as({ state: "discussion" });

    const { level, retryable } = await authenticate({ raw, mail }, settings.config, this.resolve);
    if (retryable && store.now() - stored.receivedAt < MAX_DNS_WAIT) {
      return { kind: "postponed", reason: "a DKIM key cannot be looked up" };
    }
    if (level === "none")
      return ignored("it has no valid DKIM signature of the sender's or the list's domain");
    const signed = settings.config.list.auth !== "none";
    const stale = signed && (mail.date?.getTime() ?? 0) < this.staleBefore;
    const proven = level === "sender" && !stale && (!signed || isPlainAddress(mail.owner));
    const admitted = {
      account: `${proven ? "mail/" : UNPROVEN}${mail.owner}`,
      signature: signed && proven ? replayDigest(mail) : null,
    };
    if (command) return { ...as({ state: "command", ...admitted }), command };
    if (mail.role === "other") return as({ state: "discussion", ...admitted });
    return as({
      state: "waiting",
      ...admitted,
      family: `${mail.items[0]?.label.total ?? 1} ${admitted.account}`,
    });
  }
}
