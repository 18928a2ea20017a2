import type { FastifyInstance, FastifyReply } from "fastify";
import { render } from "../../report/render.js";
import { logDirectory } from "../housekeeping.js";
import type { Service } from "../service.js";
import { errorPage, NO_REPORT, noSuchPage } from "./error-page.js";
import { html } from "./html.js";
import { type Page, pathOf, rootFrom, type SendPage } from "./layout.js";
import { logPage } from "./log-page.js";
import { readLogPart } from "./log-part.js";
import { keptLogs, logAsText, logNamed, openLog } from "./logs.js";
import { type PublicJob, publicJob, publicRangeDiff, publicReport, versionsOf } from "./queries.js";
import { reportPage, scriptsPage } from "./report-page.js";
import { earlierCheck } from "./versions.js";

export const TEXT = "text/plain; charset=utf-8";

/** A report's address, with a slash or the end of the sentence that it stood in. */
const WITH_TRAILER = /^\/reports\/(\d{1,15})(?:[/.,;:!)\]>'"]|%3E|%22)+$/i;

export function wholeNumber(text: unknown): number | undefined {
  return typeof text === "string" && /^\d{1,15}$/.test(text) ? Number(text) : undefined;
}

/** For an address that is no route's. */
export function redirectOrRefuse(reply: FastifyReply, send: SendPage): FastifyReply {
  const id = reply.request.method === "GET" ? WITH_TRAILER.exec(pathOf(reply))?.[1] : undefined;
  return id ? reply.redirect(`${rootFrom(reply)}reports/${id}`) : send(reply, noSuchPage(reply));
}

function missing(reply: FastifyReply, job: PublicJob | undefined, what: string): Page {
  if (!job) return errorPage(reply, 404, "No such report", NO_REPORT);
  const text = html`There is none, or it is no longer kept. Go back to <a href="${rootFrom(reply)}reports/${job.id}">the report</a>.`;
  return errorPage(reply, 404, `No such ${what}`, text);
}

function pageOf({ settings, store }: Service, job: PublicJob): Page {
  const report = publicReport(store, job.id);
  const versions = versionsOf(store, job.id);
  const earlierJob = report && earlierCheck(job, versions);
  const earlierReport = earlierJob && publicReport(store, earlierJob.id);
  return reportPage({
    ...{ job, report, versions, archive: settings.archive },
    earlier: earlierJob && earlierReport && { job: earlierJob, report: earlierReport },
    rangeDiff: publicRangeDiff(store, job, versions),
    logs: report ? keptLogs(logDirectory(settings, job.id), report) : null,
  });
}

export function addReportRoutes(app: FastifyInstance, service: Service, send: SendPage): void {
  const { settings, store } = service;
  app.get<{ Params: { name: string } }>("/reports/:name", (request, reply) => {
    const [, id, json] = /^(\d{1,15})(\.json)?$/.exec(request.params.name) ?? [];
    if (id === undefined) return redirectOrRefuse(reply, send);
    const job = publicJob(store, Number(id));
    if (job && !json) return send(reply, pageOf(service, job));
    const report = job && publicReport(store, job.id);
    return report
      ? reply.type("application/json").send(render(report, "json"))
      : send(reply, missing(reply, job, "JSON"));
  });
  app.get<{ Params: { id: string } }>("/reports/:id/scripts", ({ params }, reply) => {
    const job = publicJob(store, Number(params.id));
    const report = job && publicReport(store, job.id);
    if (!job || !report) return send(reply, missing(reply, job, "list of scripts"));
    return send(reply, scriptsPage(job, report, keptLogs(logDirectory(settings, job.id), report) !== null));
  });
  app.get<{ Params: { id: string; log: string }; Querystring: Record<string, unknown> }>(
    "/reports/:id/logs/:log",
    async ({ params, query }, reply) => {
      const name = params.log.replace(/\.html$/, "");
      const job = publicJob(store, Number(params.id));
      const report = job && publicReport(store, job.id);
      const log = report && logNamed(report, name);
      const file = job && log && (await openLog(logDirectory(settings, job.id), log));
      if (!job || !log || !file) return send(reply, missing(reply, job, "log"));
      if (name === params.log) return reply.type(TEXT).send(logAsText(file));
      const wanted = { from: wholeNumber(query.from), to: wholeNumber(query.to) };
      const part = await readLogPart(file, log.finding, wanted).finally(() => file.close());
      return send(reply, logPage(job, name, log, part));
    },
  );
}
