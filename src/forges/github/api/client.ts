import { Octokit } from "octokit";
import { type HttpAnswer, httpRequest, userAgent } from "../../../util/http.js";
import type { Pacer } from "./pacer.js";

const BODILESS = [204, 205, 304];
const QUIET = { debug(): void {}, info(): void {}, warn(): void {}, error(): void {} };

export interface ClientOptions {
  apiUrl: string;
  signal?: AbortSignal | undefined;
  /** Further attempts at a read. */
  retries?: number;
  pacer?: Pacer;
}

/**
 * octokit over the bot's own HTTP, for its time-out and proxies. Its retries are off: it would repeat a
 * POST that may have arrived. So is its throttling: the outbox waits out a limit, and survives a restart.
 */
export function clientClass({ apiUrl, signal, retries = 0, pacer }: ClientOptions): typeof Octokit {
  async function fetch(
    url: string,
    { method, headers, body }: { method: string; headers: Record<string, string>; body?: string },
  ): Promise<Response> {
    const request = (): Promise<HttpAnswer> =>
      httpRequest(url, {
        method,
        headers,
        body,
        signal,
        retries: method === "GET" ? retries : 0,
      });
    const answer = await (pacer ? pacer.inTurn(method, signal, request) : request());
    const { status } = answer;
    return new Response(BODILESS.includes(status) ? null : answer.body, {
      status,
      headers: [...answer.headers],
    });
  }
  return Octokit.defaults({
    baseUrl: apiUrl,
    userAgent: userAgent(),
    request: { fetch },
    retry: { enabled: false },
    throttle: { enabled: false },
    log: QUIET,
  });
}

const PER_PAGE = 100;

export interface Page<Item> {
  data: Item[];
  headers: { link?: string | undefined; etag?: string | undefined };
}

/** Counts pages itself, so that the token never follows a link, and a full last page that was cached is not the end. */
export async function* everyItem<Item>(
  read: (paging: { page: number; per_page: number }) => Promise<Page<Item>>,
): AsyncGenerator<Item> {
  for (let page = 1; ; page++) {
    const { data, headers } = await read({ page, per_page: PER_PAGE });
    yield* data;
    if (data.length === 0 || (data.length < PER_PAGE && !headers.link?.includes('rel="next"'))) return;
  }
}

export async function firstOf<Item>(
  items: AsyncIterable<Item>,
  wanted: (item: Item) => boolean,
): Promise<Item | undefined> {
  for await (const item of items) if (wanted(item)) return item;
  return undefined;
}

export async function allOf<Item>(items: AsyncIterable<Item>): Promise<Item[]> {
  const all: Item[] = [];
  for await (const item of items) all.push(item);
  return all;
}
