import { generateKeyPairSync } from "node:crypto";
import { createSocket } from "node:dgram";
import { once } from "node:events";
import { createSeal } from "mailauth/lib/arc/index.js";
import { dkimSign } from "mailauth/lib/dkim/sign.js";

const { privateKey, publicKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
const PEM = privateKey.export({ type: "pkcs8", format: "pem" });

/** The key of every domain. */
export const RECORD = `v=DKIM1; k=rsa; p=${publicKey.export({ type: "spki", format: "der" }).toString("base64")}`;

export async function sign(
  mail: string,
  signingDomain: string,
  {
    headerList,
    signTime = new Date(),
    expires,
    ...more
  }: { headerList?: string; maxBodyLength?: number; signTime?: Date; expires?: Date } = {},
) {
  const signatureData = [{ signingDomain, selector: "s", privateKey: PEM, ...more }];
  // Left to itself, the signer reads the clock twice, and a second may pass in between.
  const options = { signatureData, headerList, signTime, expires };
  return (await dkimSign(mail, options as never)).signatures.replaceAll("\r", "") + mail;
}

export const VGER = "git@vger.kernel.org";
const VGER_SERVER = "smtp.subspace.kernel.org";

/** Adds one set of ARC headers. By default it is vger's, and covers what vger's does. */
export async function seal(
  mail: string,
  options: { signingDomain?: string; cv?: string; signTime?: Date } = {},
) {
  const headerList = "Date:From:To:Cc:Subject:Message-ID:References:MIME-Version:Content-Type:In-Reply-To";
  const usual = { signingDomain: "subspace.kernel.org", cv: "none", signTime: new Date(), headerList };
  const key = { selector: "arc", privateKey: PEM, authResults: `${VGER_SERVER}; spf=pass` };
  const { headers } = await createSeal(mail, { seal: { ...usual, ...key, ...options } });
  return `${headers.join("\n").replaceAll("\r", "")}\n${mail}`;
}

/** The List-Id comes last, below the sender's headers, so nothing signs it. */
export function withVgerListId(mail: string) {
  return mail.replace("\n\n", "\nPrecedence: bulk\nList-Id: <git.vger.kernel.org>\n\n");
}

/** As vger passes a mail on: a result from each of its filters, its seal, and then its List-Id. */
export async function throughVger(mail: string, options?: Parameters<typeof seal>[1]) {
  const result = (text: string) => `Authentication-Results: ${VGER_SERVER}; ${text}\n`;
  const sealed = await seal(result("dmarc=none") + result("spf=pass") + mail, options);
  return withVgerListId(result("arc=none") + sealed);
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
