import { type FastifyInstance, type FastifyReply, fastify } from "fastify";
import { errorCode, InputError, messageOf } from "../../util/errors.js";
import type { Health } from "../health.js";
import type { Service } from "../service.js";
import { errorPage, noSuchPage } from "./error-page.js";
import { pageSender } from "./layout.js";
import { redirectOrRefuse, TEXT } from "./report-routes.js";
import { addRoutes } from "./routes.js";

const DEFAULT_ADDRESS = { host: "127.0.0.1", port: 8080 };
/** The most that GitHub sends to a webhook. */
const BODY_LIMIT = 25 * 2 ** 20;

/** The pages hold strangers' text. Should escaping ever fail, still nothing runs or loads. */
const HEADERS = {
  "content-security-policy":
    "default-src 'none'; style-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'",
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "x-robots-tag": "noindex, nofollow",
};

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
  const send = pageSender(settings);
  const app = fastify({
    forceCloseConnections: true,
    requestTimeout: 60_000,
    // An address that cannot be decoded reaches no hook and no route.
    frameworkErrors: (error, _request, reply: FastifyReply) =>
      send(reply.headers(HEADERS), noSuchPage(reply, error.statusCode)),
  });
  app.addHook("onRequest", async (_request, reply) => void reply.headers(HEADERS));
  app.setNotFoundHandler((_request, reply) => redirectOrRefuse(reply, send));
  app.setErrorHandler((error: Error & { statusCode?: number }, request, reply) => {
    const status = error.statusCode ?? 500;
    if (status >= 500)
      log.error({ route: request.routeOptions.url, error: messageOf(error) }, "a request failed");
    if (request.method !== "GET") return reply.code(status).type(TEXT).send("The request failed.\n");
    return send(reply, errorPage(reply, status, "The request failed", "The bot could not make this page."));
  });
  addRoutes(app, service, health, send);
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
