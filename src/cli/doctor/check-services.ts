import { once } from "node:events";
import { mkdtemp, rm } from "node:fs/promises";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { Secrets } from "../../config/secrets.js";
import { type Settings, withRepository } from "../../config/settings.js";
import { createResolver } from "../../daemon/intake/dns-resolver.js";
import { listDomainsOf } from "../../daemon/intake/list-identity.js";
import { isDaemonRunning } from "../../daemon/lock.js";
import { probeSmtp } from "../../daemon/outbox/smtp.js";
import { listProblems } from "../../daemon/preflight.js";
import { openService } from "../../daemon/service.js";
import { sourceOpeners } from "../../daemon/sources/configured-sources.js";
import { inspectDatabase } from "../../daemon/store/database.js";
import { databaseFile } from "../../daemon/store/store.js";
import { EXTENSIONS } from "../../forges/extensions.js";
import { withoutCredentials } from "../../repo/git/git.js";
import { branchesOfClone } from "../../repo/mirror/branches.js";
import { listBranches } from "../../repo/mirror/fetch.js";
import { findRepository } from "../../repo/mirror/find-repository.js";
import { plainLine } from "../../report/escape-controls.js";
import { errorCode, messageOf, TransientError } from "../../util/errors.js";
import { httpRequest, showUrl } from "../../util/http.js";
import type { Diagnostic } from "./check-machine.js";

const TIME_LIMIT = 45_000;

/** Says what it found, or throws what is wrong. */
type Probe = (signal: AbortSignal) => Promise<string | Omit<Diagnostic, "name">> | string;

async function probeRepository(settings: Settings, signal: AbortSignal): Promise<string> {
  const source = await findRepository(withRepository(settings, "the daemon"), settings.configDir, signal);
  const branches = await (source.kind === "url"
    ? listBranches(source.location, settings.branches, signal)
    : branchesOfClone(source, settings.branches));
  const shown = withoutCredentials(source.location);
  if (branches.length > 0) return `${shown}, with ${branches.map(({ name }) => name).join(", ")}`;
  throw new Error(`${shown} has none of the branches ${settings.branches.join(", ")}; see repo.branches`);
}

async function probeArchive(archive: string, signal: AbortSignal): Promise<string> {
  const url = `${archive.replace(/\/+$/, "")}/description`;
  const { status } = await httpRequest(url, { signal, retries: 0 });
  if (status !== 200) throw new TransientError(`${showUrl(url)} answered with status ${status}`);
  return showUrl(archive);
}

/** That there is no such name is an answer too. */
async function probeNameServers(settings: Settings): Promise<string> {
  const { nameservers } = settings.config.list;
  await createResolver(nameservers)(`_domainkey.${listDomainsOf(settings)[0]}`).catch((error: unknown) => {
    if (!["ENOTFOUND", "ENODATA"].includes(errorCode(error) ?? "")) throw error;
  });
  return nameservers?.join(", ") ?? "the system's";
}

async function probeListen(
  { state }: Settings,
  { host, port }: { host: string; port: number },
): Promise<string> {
  if (await isDaemonRunning(state)) return "the daemon is running";
  const server = createServer().listen(port, host);
  await once(server, "listening");
  server.close();
  return `${host}:${port} is free`;
}

async function probeRedis(settings: Settings, secrets: Secrets): Promise<Omit<Diagnostic, "name"> | string> {
  const [{ inspectRedis }, { redisServer }] = await Promise.all([
    import("../../workers/pool-status.js"),
    import("../../workers/redis.js"),
  ]);
  const { config, configDir } = settings;
  const warning = config.workers && (await inspectRedis(redisServer(config.workers, configDir, secrets)));
  // Whether it answers at all is in the row on the workers.
  return warning ? { state: "warning", detail: warning } : "";
}

function probesOf(
  settings: Settings,
  secrets: Secrets,
  isDaemon: boolean,
): Record<string, Probe | false | undefined> {
  const { list, reply, http, workers } = settings.config;
  const sources = sourceOpeners(settings, secrets);
  const looksUpKeys = list.nameservers !== undefined || (sources.length > 0 && list.auth === "dkim");
  const { archive } = list;
  const { listen } = http;
  return {
    database: (isDaemon || reply.smtp) && (() => inspectDatabase(databaseFile(settings.state))),
    repository: (isDaemon || settings.repo !== null) && ((signal) => probeRepository(settings, signal)),
    archive: archive !== undefined && ((signal) => probeArchive(archive, signal)),
    ...Object.fromEntries(
      sources.map(({ key, open }) => [key, (signal: AbortSignal) => open().probe(signal)]),
    ),
    "name servers": looksUpKeys && (() => probeNameServers(settings)),
    smtp: reply.smtp && (() => probeSmtp(settings, secrets)),
    "http.listen": listen && (() => probeListen(settings, listen)),
    redis: workers && (() => probeRedis(settings, secrets)),
  };
}

/** On a state of their own, so that the daemon's is neither made nor upgraded. */
async function diagnoseExtensions(settings: Settings, signal: AbortSignal): Promise<Diagnostic[]> {
  const state = await mkdtemp(join(tmpdir(), "patchtap-doctor-"));
  try {
    const { extensions, store, secrets } = openService({ ...settings, state }, { extensions: EXTENSIONS });
    const rows = [...extensions].map(
      ([name, extension]) =>
        extension.diagnose?.(signal).catch((error: unknown): Diagnostic => {
          return { name, state: "problem", detail: messageOf(error) };
        }) ?? [],
    );
    return secrets.redactData((await Promise.all(rows).finally(() => store.close())).flat());
  } catch (error) {
    return [{ name: "forges", state: "problem", detail: messageOf(error) }];
  } finally {
    await rm(state, { recursive: true, force: true });
  }
}

/** Tries all that the configuration names. It sends no mail and posts nothing. */
export async function checkServices(settings: Settings): Promise<Diagnostic[]> {
  const { sources, github, patchwork } = settings.config;
  const isDaemon = Object.values(sources).some(Boolean) || github.repos.length > 0;
  const [secrets, signal] = [new Secrets(settings.configDir), AbortSignal.timeout(TIME_LIMIT)];
  const attempt = async (name: string, probe: Probe): Promise<Diagnostic> => {
    try {
      const found = await probe(signal);
      return typeof found === "string" ? { name, state: "ok", detail: found } : { name, ...found };
    } catch (error) {
      // Only prerequisites need the archive, and somebody who runs no daemon may just be offline.
      const canDoWithout = error instanceof TransientError && (name === "archive" || !isDaemon);
      const detail = signal.aborted ? `no answer within ${TIME_LIMIT / 1000} s` : messageOf(error);
      return { name, state: canDoWithout ? "warning" : "problem", detail };
    }
  };
  const probes = Object.entries(probesOf(settings, secrets, isDaemon));
  const rows = await Promise.all([
    listProblems(settings).map((detail): Diagnostic => ({ name: "configuration", state: "problem", detail })),
    ...probes.flatMap(([name, probe]) => (probe ? [attempt(name, probe)] : [])),
    github.repos.length > 0 || patchwork ? diagnoseExtensions(settings, signal) : [],
  ]);
  return rows
    .flat()
    .filter(({ detail }) => detail !== "")
    .map((row) => ({ ...row, detail: plainLine(secrets.redact(row.detail)) }));
}
