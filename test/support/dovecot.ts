import { execFileSync, spawn } from "node:child_process";
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { chmodSync, mkdirSync, readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { userInfo } from "node:os";
import { join } from "node:path";
import { ImapFlow } from "imapflow";
import { scratch, writeFiles } from "./scratch.js";
import { until } from "./until.js";

export const IMAP_PASSWORD = "imap-s3cret-9f2c";

/** Below the range from which the kernel picks, so that it stays free while its server is away. */
export async function steadyPort(): Promise<number> {
  const port = randomInt(10_000, 30_000);
  const server = createServer().listen(port, "127.0.0.1");
  const taken = await once(server, "listening").then(
    () => false,
    () => true,
  );
  await new Promise((resolve) => server.close(resolve));
  return taken ? steadyPort() : port;
}

/** A self-signed certificate for 127.0.0.1. */
export function makeCertificate() {
  const [keyFile, certFile] = ["key.pem", "cert.pem"].map((name) => join(scratch(), name));
  const request =
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=loopback -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...request.split(" "), "-keyout", keyFile, "-out", certFile], { stdio: "pipe" });
  return { keyFile, certFile, key: readFileSync(keyFile), cert: readFileSync(certFile) };
}

function answers(port: number) {
  const socket = connect(port, "127.0.0.1");
  return once(socket, "data")
    .then(
      () => true,
      () => false,
    )
    .finally(() => socket.destroy());
}

/** Debian's Dovecot 2.3 on loopback, on which any user has `IMAP_PASSWORD`. */
export async function startDovecot({ settings = "" } = {}) {
  const dir = scratch();
  chmodSync(dir, 0o755);
  mkdirSync(join(dir, "mail"));
  chmodSync(join(dir, "mail"), 0o777);
  const [port, tlsPort] = [await steadyPort(), await steadyPort()];
  const { keyFile, certFile } = makeCertificate();
  const { uid, gid, username } = userInfo();
  const group = execFileSync("id", ["-gn"], { encoding: "utf8" }).trim();
  const unprivileged = `default_login_user = ${username}\ndefault_internal_user = ${username}\ndefault_internal_group = ${group}`;
  writeFiles(dir, {
    "dovecot.conf": `
base_dir = ${dir}/run
state_dir = ${dir}/state
log_path = ${dir}/log
protocols = imap
listen = 127.0.0.1
ssl_cert = <${certFile}
ssl_key = <${keyFile}
disable_plaintext_auth = no
auth_mechanisms = plain
auth_failure_delay = 0
mail_location = maildir:~/Maildir
mail_fsync = never
first_valid_uid = 1
${uid === 0 ? "" : unprivileged}
passdb {\n driver = static\n args = password=${IMAP_PASSWORD}\n}
userdb {\n driver = static\n args = uid=${uid || 65534} gid=${uid ? gid : 65534} home=${dir}/mail/%u\n}
service anvil {\n chroot =\n unix_listener anvil-auth-penalty {\n mode = 0\n }\n}
service imap-login {
 chroot =
 inet_listener imap {\n port = ${port}\n }
 inet_listener imaps {\n port = ${tlsPort}\n }
}
${settings}
`,
  });

  async function launch() {
    const child = spawn("/usr/sbin/dovecot", ["-F", "-c", join(dir, "dovecot.conf")], {
      detached: true,
      stdio: ["ignore", "ignore", "pipe"],
    });
    let errors = "";
    child.stderr.on("data", (text) => {
      errors += text;
    });
    const exited = once(child, "exit");
    const died = exited.then(() => Promise.reject(new Error(`dovecot ended: ${errors}`)));
    await Promise.race([until(async () => child.exitCode !== null || (await answers(port))), died]);
    return { child, exited };
  }

  async function session<Result>(user: string, action: (client: ImapFlow) => Promise<Result>) {
    const auth = { user, pass: IMAP_PASSWORD };
    const client = new ImapFlow({
      host: "127.0.0.1",
      port,
      secure: false,
      doSTARTTLS: false,
      auth,
      logger: false,
    });
    client.on("error", () => {});
    await client.connect();
    return action(client).finally(() => client.close());
  }

  let server = await launch();
  return {
    port,
    tlsPort,
    certFile,
    maildir: (user: string) => join(dir, "mail", user, "Maildir"),
    session,
    /** What `sources.imap` takes. */
    config: (user: string) => ({
      host: "127.0.0.1",
      port,
      secure: false,
      user,
      passwordEnv: "IMAP_PASSWORD",
    }),
    append: (
      user: string,
      mails: (string | Buffer)[],
      { mailbox = "INBOX", date = undefined as Date | undefined } = {},
    ) =>
      session(user, async (client) => {
        for (const mail of mails)
          await client.append(mailbox, mail.toString("latin1").replace(/\r?\n/g, "\r\n"), [], date);
      }),
    /** Ends it and its connections at once. */
    async stop() {
      if (server.child.exitCode === null && server.child.signalCode === null) {
        process.kill(-(server.child.pid as number), "SIGKILL");
      }
      await server.exited;
    },
    async restart() {
      server = await launch();
    },
  };
}
