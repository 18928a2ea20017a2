import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { rootCertificates } from "node:tls";
import { InputError, messageOf } from "../util/errors.js";
import type { Secrets } from "./secrets.js";
import type { ServerConfig } from "./service-schema.js";

/** How to reach an IMAP or SMTP server, secrets included. */
export interface MailServer {
  host: string;
  port: number;
  secure: boolean;
  /** Whether STARTTLS is required. If not, it is not tried: a local relay seldom has a valid certificate. */
  startTls: boolean;
  tls: { ca?: string[] };
  login: { user: string; pass: string } | { user: string; accessToken: string } | null;
}

const PROTOCOLS = {
  "sources.imap": { tlsPort: 993, plainPort: 143, usual: 993 },
  "reply.smtp": { tlsPort: 465, plainPort: 587, usual: 587 },
};

function isLoopback(host: string): boolean {
  return /^(localhost|::1|127(\.\d+){3})$/.test(host);
}

function readLogin(config: ServerConfig, key: string, secrets: Secrets): MailServer["login"] {
  const { user } = config;
  const pass = secrets.read({ env: config.passwordEnv, file: config.passwordFile }, `${key}.password`);
  const accessToken = secrets.read({ env: config.tokenEnv, file: config.tokenFile }, `${key}.token`);
  if (user === undefined) {
    if (pass === null && accessToken === null) return null;
    throw new InputError(`${key} has a password or token, but no user`);
  }
  // The forms in which a server's error may echo the login.
  if (accessToken !== null) {
    secrets.remember(Buffer.from(`user=${user}\x01auth=Bearer ${accessToken}\x01\x01`).toString("base64"));
    return { user, accessToken };
  }
  if (pass === null) {
    throw new InputError(`${key} has a user, and so needs passwordEnv, passwordFile, tokenEnv or tokenFile`);
  }
  secrets.remember(Buffer.from(`\0${user}\0${pass}`).toString("base64"));
  return { user, pass };
}

function readCertificates(file: string, key: string): string[] {
  try {
    return [...rootCertificates, readFileSync(file, "utf8")];
  } catch (error) {
    throw new InputError(`cannot read ${key}.caFile: ${messageOf(error)}`);
  }
}

/** Called for each connection, so that a renewed token or password file takes effect. */
export function mailServer(
  key: keyof typeof PROTOCOLS,
  config: ServerConfig,
  { secrets, configDir }: { secrets: Secrets; configDir: string },
): MailServer {
  const { tlsPort, plainPort, usual } = PROTOCOLS[key];
  const secure = config.secure ?? (config.port ?? usual) === tlsPort;
  const { host, caFile } = config;
  return {
    host,
    port: config.port ?? (secure ? tlsPort : plainPort),
    secure,
    startTls: !secure && (caFile !== undefined || !isLoopback(host)),
    tls: caFile === undefined ? {} : { ca: readCertificates(resolve(configDir, caFile), key) },
    login: readLogin(config, key, secrets),
  };
}
