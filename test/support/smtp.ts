import { once } from "node:events";
import type { AddressInfo } from "node:net";
import { buffer } from "node:stream/consumers";
import { type ParsedMail, simpleParser } from "mailparser";
import { SMTPServer, type SMTPServerOptions } from "smtp-server";

export interface Received {
  to: string[];
  raw: Buffer;
  mail: ParsedMail;
}

export function refusal(responseCode: number, text: string) {
  return Object.assign(new Error(text), { responseCode });
}

/** A real SMTP server on loopback. `accepted` runs after a mail is taken and before the client is told. */
export async function startSmtp(
  { accepted, ...options }: SMTPServerOptions & { accepted?: (mail: Received) => unknown } = {},
  wantedPort = 0,
) {
  const received: Received[] = [];
  let parsing = 0;
  async function listen(port: number) {
    const server = new SMTPServer({
      authOptional: true,
      allowInsecureAuth: true,
      disableReverseLookup: true,
      closeTimeout: 1,
      ...(options.key ? {} : { disabledCommands: ["STARTTLS"] }),
      async onData(stream, { envelope }, done) {
        const to = envelope.rcptTo.map(({ address }) => address);
        const raw = await buffer(stream).catch(() => null);
        if (raw === null) return;
        parsing++;
        const one = { to, raw, mail: await simpleParser(raw) };
        received.push(one);
        parsing--;
        await accepted?.(one);
        done();
      },
      ...options,
    });
    server.on("error", () => {});
    await once(server.listen(port, "127.0.0.1"), "listening");
    return server;
  }
  let server = await listen(wantedPort);
  const { port } = server.server.address() as AddressInfo;
  return {
    received,
    /** What `reply.smtp` takes. */
    config: { host: "127.0.0.1", port, secure: false },
    isIdle: () => parsing === 0 && server.connections.size === 0,
    stop: () => new Promise<void>((resolve) => server.close(resolve)),
    async restart() {
      server = await listen(port);
    },
  };
}
