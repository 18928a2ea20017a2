import { open } from "node:fs/promises";
import { basename } from "node:path";
import type { FastifyInstance, FastifyReply } from "fastify";
import { listFlakes } from "../../check/verdict/flake-history.js";
import { render } from "../../report/render.js";
import { listIndexes } from "../../select/coverage/index/index-store.js";
import type { Health } from "../health.js";
import { logDirectory } from "../housekeeping.js";
import type { Service } from "../service.js";
import { INDEX_NAME } from "./download-index.js";
import { flakesPage } from "./flakes-page.js";
import { frontPage, type ListRequest } from "./front-page.js";
import { keptLogs, logFile, openLog } from "./logs.js";
import { createMetrics } from "./metrics.js";
import { publicJob, publicReport, versionsOf } from "./queries.js";
import { reportPage } from "./report-page.js";
import { STYLE } from "./style.js";
import { earlierCheck } from "./versions.js";

const HTML = "text/html; charset=utf-8";
export const TEXT = "text/plain; charset=utf-8";
const MAX_SEARCH_LENGTH = 500;

export function notFound(reply: FastifyReply): FastifyReply {
  return reply.code(404).type(TEXT).send("There is no such page, or it is no longer kept.\n");
}

function positiveNumber(text: unknown): number | undefined {
  return typeof text === "string" && /^[1-9]\d{0,14}$/.test(text) ? Number(text) : undefined;
}

function listRequest({ q, before, after }: Record<string, unknown>): ListRequest {
  const search = typeof q === "string" ? q.slice(0, MAX_SEARCH_LENGTH).trim() : "";
  return { search, before: positiveNumber(before), after: positiveNumber(after) };
}

function addReportRoutes(app: FastifyInstance, { settings, store }: Service): void {
  app.get<{ Params: { name: string } }>("/reports/:name", (request, reply) => {
    const [, id, json] = /^(\d{1,15})(\.json)?$/.exec(request.params.name) ?? [];
    const job = publicJob(store, Number(id));
    if (!job) return notFound(reply);
    const report = publicReport(store, job.id);
    if (json) return report ? reply.type("application/json").send(render(report, "json")) : notFound(reply);
    const versions = versionsOf(store, job.id);
    const earlierJob = report && earlierCheck(job, versions);
    const earlierReport = earlierJob && publicReport(store, earlierJob.id);
    const earlier = earlierJob && earlierReport && { job: earlierJob, report: earlierReport };
    const logs = report ? keptLogs(logDirectory(settings, job.id), report) : null;
    return reply
      .type(HTML)
      .send(reportPage({ job, report, versions, earlier, logs, archive: settings.archive }));
  });
  app.get<{ Params: { id: string; log: string } }>("/reports/:id/logs/:log", async (request, reply) => {
    const id = Number(request.params.id);
    const report = publicReport(store, id);
    const name = report && logFile(report, request.params.log);
    const log = name ? await openLog(logDirectory(settings, id), name) : null;
    return log ? reply.type(TEXT).send(log) : notFound(reply);
  });
}

async function sendIndex({ settings }: Service, reply: FastifyReply): Promise<FastifyReply> {
  const [latest] = await listIndexes(settings);
  const file = latest && (await open(latest.file).catch(() => null));
  if (!latest || !file) return reply.code(404).type(TEXT).send("This bot has no coverage index.\n");
  const { size } = await file.stat();
  return reply
    .type("application/octet-stream")
    .header("content-length", size)
    .header("content-disposition", `attachment; filename="${basename(latest.file)}"`)
    .send(file.createReadStream());
}

export function addRoutes(app: FastifyInstance, service: Service, health: Health): void {
  const { settings } = service;
  const metrics = createMetrics(service, health);
  app.get<{ Querystring: Record<string, unknown> }>("/", async (request, reply) => {
    const [index] = await listIndexes(settings);
    return reply.type(HTML).send(frontPage(service, health, listRequest(request.query), index));
  });
  addReportRoutes(app, service);
  app.get("/flakes", async (_request, reply) =>
    reply.type(HTML).send(flakesPage(await listFlakes(settings.state), Date.now())),
  );
  app.get(`/${INDEX_NAME}`, (_request, reply) => sendIndex(service, reply));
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
