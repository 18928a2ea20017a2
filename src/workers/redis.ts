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
/** The oldest that BullMQ works with. */
const OLDEST_REDIS = 5;
const NO_SUCH_DATABASE = /DB index is out of range|SELECT is not allowed|NOPERM.*'select'/i;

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
    // ioredis would go on in database 0, which may be another project's. What follows the hang-up says nothing new.
    let lacksDatabase = false;
    this.client.on("connecting", () => {
      lacksDatabase = false;
    });
    this.client.on("error", (error) => {
      if (lacksDatabase) return;
      this.lastError = error;
      lacksDatabase = NO_SUCH_DATABASE.test(error.message);
      if (lacksDatabase) this.client.disconnect(true);
    });
    this.client.on("ready", () => {
      if (!lacksDatabase) this.lastError = undefined;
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
    return /WRONGPASS|NOAUTH|CERT|UNABLE_TO_VERIFY/.test(said) || NO_SUCH_DATABASE.test(said);
  }

  /**
   * Makes BullMQ's checks in its place, as it prints its findings and hangs on a refusal. Returns a warning if
   * there is one. Throws InputError for a server that will not do, and any other error while it is away.
   */
  async inspect(): Promise<string | null> {
    const info = await this.client.info().catch((error: unknown) => {
      const unfit =
        /NOPERM|unknown command/.test(messageOf(error)) || NO_SUCH_DATABASE.test(messageOf(this.lastError));
      throw unfit ? new InputError(this.explain(error)) : error;
    });
    const field = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, "m").exec(info)?.[1];
    const [version = "", policy = "noeviction"] = [field("redis_version"), field("maxmemory_policy")];
    if (Number.parseInt(version, 10) < OLDEST_REDIS) {
      throw new InputError(
        this.explain(`it is version ${version}, and ${OLDEST_REDIS} is the oldest that works`),
      );
    }
    if (policy === "noeviction") return null;
    return `Redis may evict a check's shards: set its maxmemory-policy to noeviction, not ${policy}`;
  }

  /** A clause on why a command failed. */
  explain(error: unknown): string {
    const cause = this.lastError ?? (this.client.status === "ready" ? error : "the connection is closed");
    const text = messageOf(cause).split("\n")[0] || errorCode(cause);
    const { address, options, secrets } = this.server;
    const database = NO_SUCH_DATABASE.test(text ?? "") ? `database ${options.db}: ` : "";
    return secrets.redact(`Redis at ${address} cannot be used (${database}${text})`);
  }

  close(): void {
    this.client.disconnect();
  }
}
