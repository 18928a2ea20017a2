import { open } from "node:fs/promises";
import { basename } from "node:path";
import type { FastifyInstance, FastifyReply } from "fastify";
import { listFlakes } from "../../check/verdict/flake-history.js";
import { listIndexes } from "../../select/coverage/index/index-store.js";
import type { Health } from "../health.js";
import type { Service } from "../service.js";
import { INDEX_NAME } from "./download-index.js";
import { errorPage } from "./error-page.js";
import { flakesPage } from "./flakes-page.js";
import { frontPage } from "./front-page.js";
import type { SendPage } from "./layout.js";
import { createMetrics } from "./metrics.js";
import type { ListRequest } from "./queries.js";
import { recordPage } from "./record-page.js";
import { addReportRoutes, wholeNumber } from "./report-routes.js";
import { STYLE } from "./style.js";

const MAX_SEARCH_LENGTH = 500;

function listRequest({ q, author, before, after }: Record<string, unknown>): ListRequest {
  const text = (value: unknown): string =>
    typeof value === "string" ? value.slice(0, MAX_SEARCH_LENGTH) : "";
  return {
    search: text(q).trim(),
    author: text(author),
    before: wholeNumber(before),
    after: wholeNumber(after),
  };
}

async function sendIndex({ settings }: Service, reply: FastifyReply, send: SendPage): Promise<FastifyReply> {
  const [latest] = await listIndexes(settings);
  const file = latest && (await open(latest.file).catch(() => null));
  if (!latest || !file)
    return send(reply, errorPage(reply, 404, "No index", "This bot has no coverage index."));
  const { size } = await file.stat();
  return reply
    .type("application/octet-stream")
    .header("content-length", size)
    .header("content-disposition", `attachment; filename="${basename(latest.file)}"`)
    .send(file.createReadStream());
}

export function addRoutes(app: FastifyInstance, service: Service, health: Health, send: SendPage): void {
  const { settings, store } = service;
  const metrics = createMetrics(service, health);
  app.get<{ Querystring: Record<string, unknown> }>("/", async (request, reply) => {
    const [index] = await listIndexes(settings);
    return send(reply, frontPage(service, health, listRequest(request.query), index));
  });
  addReportRoutes(app, service, send);
  app.get("/record", (_request, reply) => send(reply, recordPage(service)));
  app.get("/flakes", async (_request, reply) =>
    send(reply, flakesPage(store, await listFlakes(settings.state), Date.now())),
  );
  app.get(`/${INDEX_NAME}`, (_request, reply) => sendIndex(service, reply, send));
  app.get("/style.css", (_request, reply) =>
    reply.type("text/css; charset=utf-8").header("cache-control", "max-age=86400").send(STYLE),
  );
  app.get("/healthz", (_request, reply) => {
    const summary = health.summary();
    return reply.code(summary.status === "ok" ? 200 : 503).send(summary);
  });
  app.get("/metrics", async (_request, reply) =>
    reply.type(metrics.contentType).send(await metrics.metrics()),
  );
}
