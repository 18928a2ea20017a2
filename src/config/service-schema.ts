import { z } from "zod";
import { duration, size } from "./units.js";
import { section } from "./validate.js";

const ADDRESS = /^[^\s<>@,;"]+@[^\s<>@,;"]+$/;
const MAILBOX = /^(?:[^\s<>@,;"]+@[^\s<>@,;"]+|[^\r\n<>]*<[^\s<>@,;"]+@[^\s<>@,;"]+>)$/;

const address = z.string().regex(ADDRESS, "must be a mail address");
const mailbox = z.string().regex(MAILBOX, "must be a mail address, or Name <address>");
const port = z.int().min(1).max(65535);
const webUrl = z.url({ protocol: /^https?$/, error: "must be an http or https URL" });

const listen = z.union([z.string(), z.number()], "must be host:port").transform((value, context) => {
  const [, host = "127.0.0.1", number] = /^(?:\[?([^\s[\]]+)\]?:)?(\d{1,5})$/.exec(String(value)) ?? [];
  if (Number(number) <= 65535) return { host, port: Number(number) };
  context.addIssue({ code: "custom", message: `must be host:port, not "${value}"` });
  return z.NEVER;
});

const serverShape = {
  host: z.string().min(1),
  port: port.optional(),
  /** TLS from the first byte. Without it, STARTTLS is required of any server but one on loopback. */
  secure: z.boolean().optional(),
  /** More certificates to trust, in PEM. */
  caFile: z.string().optional(),
  user: z.string().optional(),
  passwordEnv: z.string().optional(),
  passwordFile: z.string().optional(),
  /** An OAuth2 access token. */
  tokenEnv: z.string().optional(),
  tokenFile: z.string().optional(),
};

const smtpSchema = section(serverShape);
const imapSchema = section({
  ...serverShape,
  user: z.string(),
  mailbox: z.string().default("INBOX"),
  poll: duration.prefault("1m"),
});

/** The configuration's keys for the list and the daemon. */
export const serviceShape = {
  list: section({
    address: address.optional(),
    id: z.string().optional(),
    archive: z.url().optional(),
    auth: z.enum(["dkim", "header", "none"]).default("dkim"),
    /** For `header`: the name with which the trusted relay starts its Authentication-Results. */
    authServer: z.string().optional(),
    /** The domains whose signature is the list's; else that of `address`, and the profile's. */
    domains: z.array(z.string()).optional(),
    /** For DKIM keys; else the system's. */
    nameservers: z.array(z.string()).min(1).optional(),
  }).prefault({}),
  sources: section({
    imap: imapSchema.optional(),
    publicInbox: section({ url: webUrl, poll: duration.prefault("1m") }).optional(),
    maildir: section({ path: z.string(), poll: duration.prefault("10s") }).optional(),
  }).prefault({}),
  reply: section({
    mode: z.enum(["dry-run", "moderate", "live"]).default("dry-run"),
    when: z.enum(["always", "failure"]).default("always"),
    from: mailbox.optional(),
    operator: mailbox.optional(),
    /** Authors who get no reply, as if they had said `#bot stop`. */
    exclude: z.array(address).default([]),
    /** Who may ask for a retest of anybody's series. */
    maintainers: z.array(address).default([]),
    smtp: smtpSchema.optional(),
    /** The first pause after a temporary failure; it doubles up to an hour. */
    retry: duration.prefault("5s"),
    giveUp: duration.prefault("4d"),
  }).prefault({}),
  queue: section({
    /** Checks in any 24 hours. */
    perAuthor: z.int().min(1).default(20),
    perDay: z.int().min(1).default(200),
    /** The part of `perDay` that is open to senders whom anyone could have made up; else half. */
    unprovenPerDay: z.int().min(0).optional(),
    /** The first pause after a check met passing trouble; it doubles up to an hour. */
    retry: duration.prefault("10s"),
    giveUp: duration.prefault("6h"),
    coverWait: duration.prefault("30s"),
    rerollWait: duration.prefault("10m"),
    partsWait: duration.prefault("1d"),
    maxWait: duration.prefault("7d"),
    /** How often the mirror is fetched and the base warmed when there is nothing to check. */
    refresh: duration.prefault("15m"),
  }).prefault({}),
  storage: section({
    logs: size.prefault("2G"),
    builds: size.prefault("10G"),
    mail: size.prefault("1G"),
    keep: duration.prefault("90d"),
    /** With less room than this in the state directory, checks wait. */
    minFree: size.prefault("256M"),
  }).prefault({}),
  http: section({
    listen: listen.optional(),
    publicUrl: webUrl.optional(),
    /** How long a part may fail before /healthz does. A server that restarts is no reason to wake anyone. */
    healthGrace: duration.prefault("10m"),
  }).prefault({}),
  log: section({ level: z.enum(["debug", "info", "warn", "error"]).default("info") }).prefault({}),
};

export type ServerConfig = z.output<typeof smtpSchema>;
export type ImapConfig = z.output<typeof imapSchema>;
