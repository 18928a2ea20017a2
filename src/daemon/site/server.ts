import { existsSync } from "node:fs";
import { type FastifyInstance, type FastifyReply, fastify } from "fastify";
import { render } from "../../report/render.js";
import type { Report } from "../../report/types.js";
import { errorCode, InputError, messageOf } from "../../util/errors.js";
import type { Health } from "../health.js";
import { logDirectory } from "../housekeeping.js";
import type { Service } from "../service.js";
import { frontPage } from "./front-page.js";
import { openLog } from "./logs.js";
import { createMetrics } from "./metrics.js";
import { reportPage } from "./report-page.js";
import { STYLE } from "./style.js";

const DEFAULT_ADDRESS = { host: "127.0.0.1", port: 8080 };
const HTML = "text/html; charset=utf-8";
const TEXT = "text/plain; charset=utf-8";
/** The most that GitHub sends to a webhook. */
const BODY_LIMIT = 25 * 2 ** 20;

/** The pages hold strangers' text. Should escaping ever fail, still nothing runs or loads. */
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; style-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "x-robots-tag": "noindex, nofollow",
};

function notFound(reply: FastifyReply): FastifyReply {
  return reply.code(404).type(TEXT).send("There is no such page, or it is no longer kept.\n");
}

/** The site may be public, and why the bot failed can name its hosts and paths. */
function forAnyone(report: Report | undefined): Report | undefined {
  return report?.verdict === "error" ? { ...report, reason: "the cause is for the bot's operator" } : report;
}

function addPages(app: FastifyInstance, service: Service, health: Health): void {
  const { settings, store } = service;
  const metrics = createMetrics(service, health);
  const archive = settings.archive?.replace(/\/\/[^/]*@/, "//") ?? null;
  app.get<{ Querystring: { before?: string } }>("/", (request, reply) => {
    const before = Number.parseInt(String(request.query.before), 10) || undefined;
    return reply.type(HTML).send(frontPage(service, health, before));
  });
  app.get("/style.css", (_request, reply) => reply.type("text/css").send(STYLE));
  app.get("/healthz", (_request, reply) => {
    const summary = health.summary();
    return reply.code(summary.status === "ok" ? 200 : 503).send(summary);
  });
  app.get("/metrics", async (_request, reply) =>
    reply.type(metrics.contentType).send(await metrics.metrics()),
  );
  app.get<{ Params: { name: string } }>("/reports/:name", (request, reply) => {
    const [, id, json] = /^(\d{1,15})(\.json)?$/.exec(request.params.name) ?? [];
    const job = id === undefined ? undefined : store.jobs.getPublic(Number(id));
    const report = job && forAnyone(store.reports.get(job.id));
    if (!job || (json && !report)) return notFound(reply);
    if (json && report) return reply.type("application/json").send(render(report, "json"));
    const hasLogs = existsSync(logDirectory(settings, job.id));
    return reply.type(HTML).send(reportPage(job, { report, hasLogs, archive }));
  });
  app.get<{ Params: { id: string; run: string } }>("/reports/:id/logs/:run", async (request, reply) => {
    const id = Number(request.params.id);
    const name = store.jobs.getPublic(id) && store.reports.get(id)?.runs[Number(request.params.run) - 1]?.log;
    const log = name ? await openLog(logDirectory(settings, id), name) : null;
    return log ? reply.type(TEXT).send(log) : notFound(reply);
  });
}

function addExtensionRoutes(app: FastifyInstance, { extensions }: Service): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser("*", { parseAs: "buffer" }, (_request, body, done) => done(null, body));
  for (const route of [...extensions.values()].flatMap(({ routes = [] }) => routes)) {
    app.route({
      method: route.method,
      url: route.path,
      bodyLimit: BODY_LIMIT,
      async handler({ headers, body }, reply): Promise<FastifyReply> {
        const { status, text } = await route.handle({
          headers,
          body: Buffer.isBuffer(body) ? body : Buffer.alloc(0),
        });
        return reply.code(status).type(TEXT).send(text);
      },
    });
  }
}

/** `url` is null when no address was configured and the usual one is taken. */
export async function startSite(
  service: Service,
  health: Health,
): Promise<{ url: string | null; close(): Promise<void> }> {
  const { settings, log } = service;
  const app = fastify({ forceCloseConnections: true, requestTimeout: 60_000 });
  app.addHook("onRequest", async (_request, reply) => void reply.headers(HEADERS));
  app.setNotFoundHandler((_request, reply) => notFound(reply));
  app.setErrorHandler((error: Error & { statusCode?: number }, request, reply) => {
    const status = error.statusCode ?? 500;
    if (status >= 500)
      log.error({ route: request.routeOptions.url, error: messageOf(error) }, "a request failed");
    return reply.code(status).type(TEXT).send("The request failed.\n");
  });
  addPages(app, service, health);
  addExtensionRoutes(app, service);
  const { listen } = settings.config.http;
  const { host, port } = listen ?? DEFAULT_ADDRESS;
  const close = (): Promise<void> => app.close();
  try {
    return { url: await app.listen({ host, port }), close };
  } catch (error) {
    const why = errorCode(error) === "EADDRINUSE" ? "it is in use" : messageOf(error);
    if (listen) throw new InputError(`cannot listen on ${host}:${port} (http.listen): ${why}`);
    log.warn({ error: why }, `there is no site, as ${host}:${port} cannot be had; set http.listen`);
    return { url: null, close };
  }
}
