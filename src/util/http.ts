import { setTimeout as sleep } from "node:timers/promises";
import pRetry from "p-retry";
import type { EnvHttpProxyAgent, Response } from "undici";
import { BotError, errorCode, messageOf, TransientError } from "./errors.js";
import { packageVersion } from "./package.js";

export interface HttpOptions {
  method?: string;
  headers?: Record<string, string>;
  body?: string;
  signal?: AbortSignal;
  /** Milliseconds for one attempt, body included. */
  timeout?: number;
  /** Further attempts after a network error, a time-out, 408, 429 or 5xx. Only GET and HEAD have any by default. */
  retries?: number;
  /** Milliseconds before the first retry. It doubles, and a wait that the server asks for is added. */
  backoff?: number;
  maxBytes?: number;
}

export interface HttpAnswer {
  status: number;
  headers: Response["headers"];
  body: Buffer;
}

export class TooLargeError extends BotError {}

const MAX_WAIT = 30_000;

export function userAgent(): string {
  return `patchtap/${packageVersion()}`;
}

/** Without credentials and query, which may be secret. */
export function showUrl(url: string): string {
  if (!URL.canParse(url)) return "an address that is no URL";
  const { origin, pathname } = new URL(url);
  return origin + pathname;
}

/** undici reads `http_proxy`, `https_proxy` and `no_proxy`, in either case; curl and git also know the rest. */
function proxyOptions(env: NodeJS.ProcessEnv): EnvHttpProxyAgent.Options {
  const read = (name: string): string | undefined => {
    const value = env[name] || env[name.toUpperCase()];
    return value && !value.includes("://") ? `http://${value}` : value || undefined;
  };
  const all = read("all_proxy");
  const fallback = all?.startsWith("http") ? all : undefined;
  const [httpProxy, httpsProxy] = [read("http_proxy") ?? fallback, read("https_proxy") ?? fallback];
  // Many proxies allow CONNECT to port 443 alone.
  return { httpProxy, httpsProxy, proxyTunnel: false };
}

async function attempt(
  undici: typeof import("undici"),
  url: string,
  options: HttpOptions,
  timeout: AbortSignal,
): Promise<HttpAnswer> {
  const { method, body, maxBytes = 64 * 2 ** 20 } = options;
  const target = new URL(url);
  const headers: Record<string, string> = { "user-agent": userAgent(), ...options.headers };
  if (target.username) {
    headers.authorization ??= `Basic ${Buffer.from(decodeURIComponent(`${target.username}:${target.password}`)).toString("base64")}`;
    target.username = target.password = "";
  }
  const signal = options.signal ? AbortSignal.any([options.signal, timeout]) : timeout;
  const dispatcher = new undici.EnvHttpProxyAgent(proxyOptions(process.env));
  try {
    const response = await undici.fetch(target, { method, body, headers, signal, dispatcher });
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of response.body ?? []) {
      size += chunk.length;
      if (size > maxBytes) {
        throw new TooLargeError(
          `the answer of ${showUrl(url)} is larger than the limit of ${maxBytes / 2 ** 20} MB`,
        );
      }
      chunks.push(chunk);
    }
    return { status: response.status, headers: response.headers, body: Buffer.concat(chunks) };
  } finally {
    await dispatcher.destroy();
  }
}

/** The milliseconds that a `Retry-After` header asks for, in seconds or by a date. Null if it says neither. */
export function parseRetryAfter(header: string | number | null | undefined): number | null {
  const value = String(header ?? "");
  if (/^\d+(\.\d+)?$/.test(value)) return Number(value) * 1000;
  // Without a time of day it is no HTTP date, though Date.parse takes even "-1".
  const wait = value.includes(":") ? Date.parse(value) - Date.now() : Number.NaN;
  return Number.isNaN(wait) ? null : Math.max(0, wait);
}

function causeOf(error: unknown): string {
  if (error instanceof Error && error.cause) return causeOf(error.cause);
  return messageOf(error) || (errorCode(error) ?? "no reason given");
}

/** Returns the last answer, whatever its status. Throws `TransientError` when there was none. */
export async function httpRequest(url: string, options: HttpOptions = {}): Promise<HttpAnswer> {
  const { method = "GET", timeout = 60_000, backoff = 500, signal } = options;
  const retries = options.retries ?? (/^(GET|HEAD)$/i.test(method) ? 3 : 0);
  // It is slow to load, and a check of local files makes no request.
  const undici = await import("undici");
  const ask = async (number: number): Promise<HttpAnswer> => {
    const deadline = AbortSignal.timeout(timeout);
    const answer = await attempt(undici, url, options, deadline).catch((error: unknown) => {
      signal?.throwIfAborted();
      if (error instanceof TooLargeError) throw error;
      const why = deadline.aborted ? `no answer within ${timeout / 1000} s` : causeOf(error);
      throw new TransientError(`cannot reach ${showUrl(url)}: ${why}`);
    });
    const busy = [408, 429].includes(answer.status) || (answer.status >= 500 && answer.status !== 501);
    const wait = parseRetryAfter(answer.headers.get("retry-after")) ?? 0;
    if (!busy || number > retries || wait > MAX_WAIT) return answer;
    await sleep(wait, undefined, { signal });
    throw new TransientError(`${showUrl(url)} is busy`);
  };
  return pRetry(ask, {
    retries,
    minTimeout: backoff,
    signal,
    shouldRetry: ({ error }) => error instanceof TransientError,
  });
}
