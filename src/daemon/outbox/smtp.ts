import { Socket } from "node:net";
import { createTransport } from "nodemailer";
import { type MailServer, mailServer } from "../../config/mail-server.js";
import type { Secrets } from "../../config/secrets.js";
import type { Settings } from "../../config/settings.js";
import { InputError, messageOf } from "../../util/errors.js";
import type { Store } from "../store/store.js";
import { type Attempt, type Channel, PermanentFailure } from "./channel.js";
import { compose, type OutgoingMail, showMail } from "./outgoing-mail.js";

export const MAIL_CHANNEL = "mail";
/** The job that each of the bot's replies is about, by its Message-ID. */
export const REPLIES = "replies";

interface SmtpError {
  code?: string;
  responseCode?: number;
  response?: string;
  recipient?: string;
}

/** Gmail and Exchange report the account's sending limits as permanent failures, though they pass within a day. */
const SENDING_LIMIT =
  /\b5\.(?:4\.5|1\.90|7\.23[23])\b|SubmissionQuotaExceeded|\b(?:daily|hourly|sending|rate) [\w -]{0,30}(?:limit|quota)/i;

/** A refused login, or a demand for one, is about the configuration: the mail waits for that to be fixed. */
function isPermanent({ code, responseCode = 0, response = "" }: SmtpError): boolean {
  const isRefusal = (code === "EENVELOPE" || code === "EMESSAGE") && responseCode >= 500;
  return isRefusal && responseCode !== 530 && !SENDING_LIMIT.test(response);
}

/** Outlook replaces the Message-ID, and names the new one as it accepts the mail. Readers answer that one. */
function recordNewId(store: Store, { messageId }: OutgoingMail, response = ""): void {
  const replies = store.state(REPLIES);
  const newId = /<([^<>\s]+@[^<>\s]+)>/.exec(response)?.[1];
  const job = replies.get<number>(messageId);
  try {
    if (newId && job) replies.set(newId, job);
  } catch {
    // The mail has gone out, and a full disk must not make it go again.
  }
}

function transportFor({ host, port, secure, startTls, tls, login }: MailServer, socket: Socket) {
  const auth = login && "accessToken" in login ? { type: "OAuth2" as const, ...login } : (login ?? undefined);
  return createTransport({
    ...{ host, port, secure, tls, auth, socket },
    requireTLS: startTls,
    ignoreTLS: !startTls,
    connectionTimeout: 30_000,
    greetingTimeout: 30_000,
    // RFC 5321 gives a server ten minutes to accept a mail; giving up sooner risks sending it twice.
    socketTimeout: 600_000,
  });
}

async function submit(
  outgoing: OutgoingMail,
  server: MailServer,
  { signal, keep }: Attempt,
  store: Store,
): Promise<string> {
  const everyone = [...outgoing.to, ...outgoing.cc].map(({ address }) => address);
  const to = everyone.filter((address) => !outgoing.delivered.includes(address));
  if (to.length === 0) return "accepted on an earlier attempt";
  const raw = await compose(outgoing);
  const socket = new Socket();
  const abort = (): void => void socket.destroy(new Error("interrupted by a shutdown"));
  socket.on("error", () => {});
  signal.throwIfAborted();
  signal.addEventListener("abort", abort);
  try {
    const result = await transportFor(server, socket).sendMail({
      envelope: { from: outgoing.from.address, to },
      raw,
    });
    recordNewId(store, outgoing, result.response);
    const refusals: SmtpError[] = result.rejectedErrors ?? [];
    if (refusals.length === 0) return result.response ?? "accepted";
    const refused = new Set(refusals.map(({ recipient }) => recipient?.toLowerCase()));
    const delivered = everyone.filter((address) => !refused.has(address.toLowerCase()));
    keep?.({ ...outgoing, delivered });
    const reasons = refusals.map(({ recipient, response }) => `${recipient} (${response})`).join(", ");
    const Failure = refusals.every(isPermanent) ? PermanentFailure : Error;
    throw new Failure(`delivered to ${delivered.join(", ")}; refused for ${reasons}`);
  } catch (error) {
    throw isPermanent(error as SmtpError) ? new PermanentFailure(messageOf(error)) : error;
  } finally {
    signal.removeEventListener("abort", abort);
    socket.destroySoon();
  }
}

export function smtpServer({ config, configDir }: Settings, secrets: Secrets): MailServer {
  if (!config.reply.smtp) throw new InputError("sending mail needs reply.smtp in the configuration");
  return mailServer("reply.smtp", config.reply.smtp, { secrets, configDir });
}

export function mailChannel(settings: Settings, secrets: Secrets, store: Store): Channel<OutgoingMail> {
  return {
    send: async (outgoing, attempt) => submit(outgoing, smtpServer(settings, secrets), attempt, store),
    show: showMail,
  };
}

/** Connects and logs in, and sends nothing. */
export async function probeSmtp(settings: Settings, secrets: Secrets): Promise<string> {
  const server = smtpServer(settings, secrets);
  const socket = new Socket().on("error", () => {});
  await transportFor(server, socket)
    .verify()
    .finally(() => socket.destroy());
  return `${server.host}:${server.port}${server.login ? `, as ${server.login.user}` : ""}`;
}
