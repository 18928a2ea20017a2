import { onTestFinished } from "vitest";
import { Health } from "../../../src/daemon/health.js";
import { startSite } from "../../../src/daemon/site/server.js";
import { openRig } from "../../support/daemon.js";
import { addCheck, type CheckSpec } from "./stored-checks.js";

/** The site alone, on a store that the test fills. */
export async function openSite(config = {}) {
  const rig = openRig(config);
  const site = await startSite(rig.service, new Health(rig.service));
  onTestFinished(() => site.close());
  const get = (path: string) => fetch(site.url + path);
  const source = async (path: string) => (await get(path)).text();
  return {
    ...rig,
    ...{ url: site.url as string, get, source },
    add: (spec: CheckSpec) => addCheck(rig.store, spec),
    /** What a reader sees. */
    text: async (path: string) =>
      (await source(path))
        .replace(/<[^>]*>/g, " ")
        .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
        .replace(/\s+/g, " "),
    listed: async (path: string) =>
      [...(await source(path)).matchAll(/href="reports\/(\d+)"/g)].map(([, id]) => Number(id)),
  };
}
