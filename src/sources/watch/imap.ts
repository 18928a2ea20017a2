import { type FetchMessageObject, ImapFlow } from "imapflow";
import type { MailServer } from "../../config/mail-server.js";
import type { ImapConfig } from "../../config/service-schema.js";
import { messageOf } from "../../util/errors.js";
import { Bell } from "./bell.js";
import { type Arrival, batches, type Inbox, MAX_MAIL_BYTES, type Source, tooLarge } from "./source.js";

/** How many UIDs are listed at a time. */
const WINDOW = 2000;

interface Cursor {
  validity: string;
  /** Everything up to here is stored. */
  uid: number;
  /** Up to here, mail was in the mailbox when this numbering was first seen, and may be old. */
  found: number;
}

function connection({ host, port, secure, startTls, tls, login }: MailServer, poll: number): ImapFlow {
  return new ImapFlow({
    ...{ host, port, secure, tls },
    auth: login ?? undefined,
    doSTARTTLS: secure ? undefined : startTls,
    logger: false,
    disableAutoIdle: true,
    connectionTimeout: 30_000,
    // Each poll makes the server speak, so a longer silence is a dead connection.
    socketTimeout: Math.min(poll + 120_000, 2 ** 31 - 1),
  });
}

/** By Message-ID, as new UIDs may come with new arrival times. */
function oldKey({ headers }: FetchMessageObject): string {
  return `old/${/<([^>]*)>/.exec(headers?.toString("latin1") ?? "")?.[1] ?? ""}`;
}

async function download(client: ImapFlow, wanted: FetchMessageObject[]): Promise<Arrival[]> {
  const uids = wanted.filter(({ size = 0 }) => size <= MAX_MAIL_BYTES).map(({ uid }) => uid);
  const fetched = uids.length > 0 ? await client.fetchAll(uids.join(), { source: true }, { uid: true }) : [];
  const sources = new Map(fetched.filter(({ source }) => source).map(({ uid, source }) => [uid, source]));
  if (!client.usable) throw new Error("the connection was lost");
  return wanted.map(({ uid, size = 0 }) => {
    if (size > MAX_MAIL_BYTES) return tooLarge(`UID ${uid}`, size);
    return sources.get(uid) ?? { problem: `UID ${uid} was gone when it was fetched` };
  });
}

async function lastUid(client: ImapFlow): Promise<number> {
  if (!client.mailbox || client.mailbox.exists === 0) return 0;
  const last = await client.fetchOne("*", { uid: true });
  return last ? last.uid : 0;
}

async function takeNew(client: ImapFlow, inbox: Inbox, cursor: Cursor): Promise<void> {
  const { state, floor } = inbox;
  const moveTo = (uid: number): void => {
    state.set("cursor", { ...cursor, uid });
  };
  const isOld = (mail: FetchMessageObject): boolean =>
    mail.uid <= cursor.found &&
    (new Date(mail.internalDate ?? 0).getTime() < floor || state.get(oldKey(mail)) !== undefined);
  const last = await lastUid(client);
  while (cursor.uid < last) {
    const end = Math.min(last, cursor.uid + WINDOW);
    const query = {
      size: true,
      ...(cursor.uid < cursor.found && { internalDate: true, headers: ["message-id"] }),
    };
    const listed = await client.fetchAll(`${cursor.uid + 1}:${end}`, query, { uid: true });
    if (!client.usable) throw new Error("the connection was lost");
    // A change of flags by another client arrives in the same form, with no size.
    const mails = listed.filter(({ uid, size }) => size !== undefined && uid > cursor.uid && uid <= end);
    mails.sort((a, b) => a.uid - b.uid);
    for (const batch of batches(mails, ({ size = 0 }) => size)) {
      const old = batch.filter(isOld);
      const wanted = batch.filter((mail) => !old.includes(mail));
      inbox.store(await download(client, wanted), () => {
        for (const mail of old) state.set(oldKey(mail), 1);
        moveTo(batch.at(-1)?.uid ?? end);
      });
    }
    if (mails.at(-1)?.uid !== end) moveTo(end);
    cursor.uid = end;
  }
}

async function follow(
  client: ImapFlow,
  config: ImapConfig,
  inbox: Inbox,
  signal: AbortSignal,
): Promise<void> {
  const bell = new Bell();
  client.on("exists", () => bell.ring()).on("close", () => bell.ring());
  await client.connect();
  const mailbox = await client.mailboxOpen(config.mailbox, { readOnly: true });
  const validity = String(mailbox.uidValidity);
  let cursor = inbox.state.get<Cursor>("cursor");
  if (cursor?.validity !== validity) {
    cursor = { validity, uid: 0, found: await lastUid(client) };
    inbox.state.set("cursor", cursor);
  }
  while (!signal.aborted) {
    await takeNew(client, inbox, cursor);
    inbox.store([]);
    // The next command ends IDLE. Without IDLE, the poll alone finds new mail.
    if (client.capabilities.has("IDLE")) client.idle().catch(() => {});
    await bell.wait(config.poll, signal);
    if (!client.usable) throw new Error("the connection was lost");
    await client.noop();
  }
}

/** Reads one mailbox, and changes nothing in it. */
export function imapSource(config: ImapConfig, server: () => MailServer): Source {
  return {
    name: "imap",
    identity: `${config.user} ${config.host} ${config.mailbox}`,
    poll: config.poll,
    async read(inbox, signal): Promise<void> {
      const client = connection(server(), config.poll);
      let cause: unknown;
      client.on("error", (error: unknown) => {
        cause ??= error;
      });
      const close = (): void => client.close();
      signal.addEventListener("abort", close);
      try {
        await follow(client, config, inbox, signal);
      } catch (error) {
        // imapflow's own message is a bare "Command failed".
        const { responseText } = error as { responseText?: string };
        throw new Error(`${config.host}: ${responseText ?? messageOf(cause ?? error)}`);
      } finally {
        signal.removeEventListener("abort", close);
        client.close();
      }
    },
  };
}
