import { once } from "node:events";
import { readFileSync } from "node:fs";
import { isIP } from "node:net";
import { resolve } from "node:path";
import { type ConnectionOptions, rootCertificates } from "node:tls";
import { Redis, type RedisOptions } from "ioredis";
import type { Secrets } from "../config/secrets.js";
import type { WorkersConfig } from "../config/workers-schema.js";
import { errorCode, InputError, messageOf } from "../util/errors.js";

const MAX_PAUSE = 2000;
/** Well over the longest that a command blocks for. */
const MIN_SILENCE = 15_000;

/** How to reach Redis, secrets included. */
export interface RedisServer {
  /** Safe to show. */
  address: string;
  options: Pick<RedisOptions, "host" | "port" | "db" | "username" | "password" | "tls" | "socketTimeout">;
  secrets: Secrets;
}

function tlsOptions(config: WorkersConfig, host: string, configDir: string): ConnectionOptions {
  const read = (key: "caFile" | "certFile" | "keyFile"): string | undefined => {
    const file = config[key];
    try {
      return file && readFileSync(resolve(configDir, file), "utf8");
    } catch (error) {
      throw new InputError(`cannot read workers.${key}: ${messageOf(error)}`);
    }
  };
  const ca = read("caFile");
  return {
    servername: isIP(host) ? undefined : host,
    ca: ca && [...rootCertificates, ca],
    cert: read("certFile"),
    key: read("keyFile"),
  };
}

export function redisServer(config: WorkersConfig, configDir: string, secrets: Secrets): RedisServer {
  const url = new URL(config.redis);
  const host = url.hostname.replace(/^\[|\]$/g, "");
  const port = Number(url.port || 6379);
  const given = { env: config.passwordEnv, file: config.passwordFile };
  const inAddress = secrets.remember(decodeURIComponent(url.password));
  const password = secrets.keep(secrets.read(given, "workers.password") ?? inAddress);
  const options = {
    host,
    port,
    db: Number(url.pathname.slice(1)),
    username: decodeURIComponent(url.username) || undefined,
    password: password || undefined,
    tls: url.protocol === "rediss:" ? tlsOptions(config, host, configDir) : undefined,
    socketTimeout: Math.max(config.timeout, MIN_SILENCE),
  };
  return { address: `${url.hostname}:${port}`, options, secrets };
}

/** How often each side shows that it is there, and looks whether the other is. */
export function heartbeatInterval({ timeout }: WorkersConfig): number {
  return Math.min(1000, timeout / 8);
}

/** Reconnects for ever. Meanwhile commands fail at once, or, with `queuesCommands`, wait. */
export class Connection {
  readonly client: Redis;
  private lastError: unknown;

  constructor(
    private readonly server: RedisServer,
    queuesCommands = false,
  ) {
    this.client = new Redis({
      ...server.options,
      retryStrategy: (attempt) => Math.min(attempt * 100, MAX_PAUSE),
      maxRetriesPerRequest: queuesCommands ? null : 0,
      enableOfflineQueue: queuesCommands,
      disconnectTimeout: 100,
    });
    this.client.setMaxListeners(0);
    this.client.on("error", (error) => {
      this.lastError = error;
    });
    this.client.on("ready", () => {
      this.lastError = undefined;
    });
  }

  /** Returns once the first attempt to connect has succeeded or failed. */
  async tried(signal?: AbortSignal): Promise<void> {
    const signals = [AbortSignal.timeout(MIN_SILENCE), ...(signal ? [signal] : [])];
    if (this.client.status === "ready" || this.lastError) return;
    await once(this.client, "ready", { signal: AbortSignal.any(signals) }).catch(() => {});
  }

  /** No waiting fixes a wrong password or a wrong certificate. */
  get isRefused(): boolean {
    const said = `${messageOf(this.lastError)} ${errorCode(this.lastError)}`;
    return /WRONGPASS|NOAUTH|CERT|UNABLE_TO_VERIFY/.test(said);
  }

  /** A clause on why a command failed. */
  explain(error: unknown): string {
    const cause = this.lastError ?? (this.client.status === "ready" ? error : "the connection is closed");
    const text = messageOf(cause).split("\n")[0] || errorCode(cause);
    return this.server.secrets.redact(`Redis at ${this.server.address} cannot be used (${text})`);
  }

  close(): void {
    this.client.disconnect();
  }
}
