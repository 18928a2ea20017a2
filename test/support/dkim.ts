import { generateKeyPairSync } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { dkimSign } from "mailauth/lib/dkim/sign.js";

const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const PEM = privateKey.export({ type: "pkcs8", format: "pem" });

/** The key of every domain. */
export const RECORD = `v=DKIM1; k=rsa; p=${publicKey.export({ type: "spki", format: "der" }).toString("base64")}`;

export async function sign(
  mail: string,
  signingDomain: string,
  { headerList, ...more }: { headerList?: string; maxBodyLength?: number } = {},
) {
  const signatureData = [{ signingDomain, selector: "s", privateKey: PEM, ...more }];
  // Left to itself, the signer reads the clock twice, and a second may pass in between.
  const options = { signatureData, headerList, signTime: new Date() };
  return (await dkimSign(mail, options as never)).signatures.replaceAll("\r", "") + mail;
}

/** Answers every question with `RECORD`, on loopback. `asked` has the ids of the questions. */
export async function startNameServer() {
  const server = createSocket("udp4").bind(0, "127.0.0.1");
  await once(server, "listening");
  const asked = new Set<number>();
  const text = (RECORD.match(/.{1,255}/g) ?? []).flatMap((piece) => [piece.length, ...Buffer.from(piece)]);
  server.on("message", (query, { port, address }) => {
    asked.add(query.readUInt16BE(0));
    const head = [...query.subarray(0, 2), 0x81, 0x80, 0, 1, 0, 1, 0, 0, 0, 0];
    const question = query.subarray(12, query.indexOf(0, 12) + 5);
    const answer = [0xc0, 12, 0, 16, 0, 1, 0, 0, 0, 0, text.length >> 8, text.length & 255, ...text];
    server.send(Buffer.from([...head, ...question, ...answer]), port, address);
  });
  return { address: `127.0.0.1:${server.address().port}`, asked, stop: () => void server.close() };
}
