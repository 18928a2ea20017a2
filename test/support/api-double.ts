import { createServer, type IncomingHttpHeaders } from "node:http";
import type { AddressInfo } from "node:net";
import { onTestFinished } from "vitest";
import { type Description, holdToDescription } from "./openapi.js";

export interface Call {
  method: string;
  url: URL;
  headers: IncomingHttpHeaders;
  body?: Record<string, unknown>;
}

export interface Answer {
  status: number;
  headers?: Record<string, string>;
  json?: unknown;
}

/** An answer in place of the real one, or a request that takes effect and is then cut off or left hanging. */
type Fault = Answer | "lose the answer" | "hang";

/** A JSON API on loopback that lasts for one test, records what it is asked, and fails on demand. */
export abstract class ApiDouble {
  url = "";
  readonly calls: (Call & { answer: Answer; injected: boolean; at: number })[] = [];
  private readonly faults: { request: RegExp; fault: Fault }[] = [];

  protected abstract description: Description;
  protected abstract answer(call: Call): Answer;

  /** For the next request whose "METHOD /path" matches. */
  failOnce(request: RegExp, fault: Fault) {
    this.faults.push({ request, fault });
  }

  matching(request: RegExp) {
    return this.calls.filter(({ method, url }) => request.test(`${method} ${url.pathname}`));
  }

  protected page(call: Call, items: unknown[], wrap = (page: unknown[]): unknown => page): Answer {
    const size = Math.min(100, Number(call.url.searchParams.get("per_page") ?? 30));
    const page = Number(call.url.searchParams.get("page") ?? 1);
    const next = new URL(call.url);
    next.searchParams.set("page", String(page + 1));
    const headers: Answer["headers"] = page * size < items.length ? { link: `<${next}>; rel="next"` } : {};
    return { status: 200, headers, json: wrap(items.slice((page - 1) * size, page * size)) };
  }

  async start() {
    const server = createServer(async (request, response) => {
      const text = Buffer.concat(await request.toArray().catch(() => [])).toString();
      const { method = "", headers } = request;
      const call = {
        method,
        headers,
        url: new URL(request.url ?? "", this.url),
        body: text ? JSON.parse(text) : undefined,
      };
      const index = this.faults.findIndex((one) => one.request.test(`${method} ${call.url.pathname}`));
      const fault = index < 0 ? undefined : this.faults.splice(index, 1)[0].fault;
      const injected = typeof fault === "object";
      const answer = injected ? fault : this.answer(call);
      this.calls.push({ ...call, answer, injected, at: performance.now() });
      if (fault === "lose the answer") response.destroy();
      if (typeof fault === "string") return;
      response.writeHead(answer.status, { "content-type": "application/json", ...answer.headers });
      response.end(answer.json === undefined ? undefined : JSON.stringify(answer.json));
    });
    await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
    this.url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
    onTestFinished(() => {
      server.close().closeAllConnections();
      holdToDescription(this.description, this.calls);
    });
    return this;
  }
}
