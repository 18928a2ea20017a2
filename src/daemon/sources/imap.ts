import { ImapFlow } from "imapflow";
import type { MailServer } from "../../config/mail-server.js";
import type { ImapConfig } from "../../config/service-schema.js";
import { messageOf } from "../../util/errors.js";
import { Wakeup } from "../../util/wakeup.js";
import { MailboxReader, requireConnection } from "./imap-mailbox.js";
import type { Inbox, MailSource } from "./source.js";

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

async function follow(
  client: ImapFlow,
  config: ImapConfig,
  inbox: Inbox,
  signal: AbortSignal,
): Promise<void> {
  const wakeup = new Wakeup();
  client.on("exists", () => wakeup.wake()).on("close", () => wakeup.wake());
  await client.connect();
  const reader = await MailboxReader.open(client, config.mailbox, inbox);
  while (!signal.aborted) {
    await reader.takeNew();
    inbox.store([]);
    // The next command ends IDLE. Without IDLE, the poll alone finds new mail.
    if (client.capabilities.has("IDLE")) client.idle().catch(() => {});
    await wakeup.wait(config.poll, signal);
    requireConnection(client);
    await client.noop();
  }
}

/** Reads one mailbox, and changes nothing in it. */
export function imapSource(config: ImapConfig, server: () => MailServer): MailSource {
  async function withClient<Result>(
    signal: AbortSignal,
    action: (client: ImapFlow) => Promise<Result>,
  ): Promise<Result> {
    const client = connection(server(), config.poll);
    let cause: unknown;
    client.on("error", (error: unknown) => {
      cause ??= error;
    });
    const close = (): void => client.close();
    signal.addEventListener("abort", close);
    try {
      return await action(client);
    } catch (error) {
      // imapflow's own message is a bare "Command failed".
      const { responseText } = error as { responseText?: string };
      throw new Error(`${config.host}: ${responseText ?? messageOf(cause ?? error)}`);
    } finally {
      signal.removeEventListener("abort", close);
      client.close();
    }
  }
  return {
    name: "imap",
    identity: `${config.user} ${config.host} ${config.mailbox}`,
    poll: config.poll,
    probe: (signal) =>
      withClient(signal, async (client) => {
        await client.connect();
        const { exists } = await client.mailboxOpen(config.mailbox, { readOnly: true });
        return `${config.mailbox} on ${config.host}, with ${exists} mails`;
      }),
    read: (inbox, signal) => withClient(signal, (client) => follow(client, config, inbox, signal)),
  };
}
